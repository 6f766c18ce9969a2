#include "pipeline/io/text/table_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr std::size_t kMostPreambleLines = 16;

/// A space stands for any run of blanks.
char guess_separator(std::string_view line) {
  std::string unquoted;
  bool quoted = false;
  for (const char c : line) {
    quoted = quoted != (c == '"');
    if (!quoted) unquoted += c;
  }
  const auto has = [&](std::string_view part) { return unquoted.find(part) != std::string::npos; };
  if (has(";")) return ';';
  if (has("|")) return '|';
  if (has("\t") && !has(",\t") && !has("\t,") && split(line, "\t").size() == split(line, " \t").size())
    return '\t';
  if (has(",")) return ',';
  return ' ';
}

void split_fields(std::string_view line, char separator, std::vector<std::string>& fields) {
  fields.assign(1, "");
  bool quoted = false;
  if (separator == ' ') line = trim(line);
  for (const char c : line) {
    const bool blank = c == ' ' || c == '\t';
    if (c == '"') {
      quoted = !quoted;
    } else if (quoted || (separator == ' ' ? !blank : c != separator)) {
      fields.back() += c;
    } else if (separator != ' ' || !fields.back().empty()) {
      fields.emplace_back();
    }
  }
  for (std::string& field : fields) field = std::string(trim(field));
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

/// A spreadsheet's error, such as `#N/A`, is a bad value and no comment.
std::string_view without_comment(std::string_view line) {
  for (auto at = line.find('#'); at != std::string_view::npos; at = line.find('#', at + 1)) {
    const auto errors = {"#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
    const auto is_here = [&](const char* error) { return starts_with(line.substr(at), error); };
    if (std::any_of(errors.begin(), errors.end(), is_here)) continue;
    if (line.find_first_not_of(" \t\"") == at) return {};
    if (line[at - 1] == ' ' || line[at - 1] == '\t') return line.substr(0, at);
  }
  return line;
}

/// True if half of the fields look like numbers, so that a row with one bad value is not taken for text.
bool is_row_of_numbers(const std::vector<std::string>& fields) {
  const auto is_numeric = [](const std::string& field) {
    return field.find_first_not_of("0123456789+-.,eE \t") == std::string::npos &&
           std::any_of(field.begin(), field.end(), is_digit);
  };
  const auto numeric = static_cast<std::size_t>(std::count_if(fields.begin(), fields.end(), is_numeric));
  return 2 * numeric > fields.size() || (2 * numeric == fields.size() && is_numeric(fields[0]));
}

/// No title or header has a Unix time in nanoseconds, but a row of one time and one file name does.
bool has_nanosecond_stamp(std::string_view row) {
  constexpr int kDigits = 19;
  return std::search_n(row.begin(), row.end(), kDigits, true, [](char c, bool) { return is_digit(c); }) !=
         row.end();
}

}  // namespace

bool TableReader::next() {
  while (lines_.next(line_)) {
    const std::string_view row = without_comment(line_);
    if (separator_) {
      split_fields(row, *separator_, fields_);
      if (!fields_.empty()) return true;
      continue;
    }
    const char separator = guess_separator(row);
    split_fields(row, separator, fields_);
    if (!fields_.empty() && (is_row_of_numbers(fields_) || has_nanosecond_stamp(row))) {
      separator_ = separator;
      return true;
    }
    // A header is often written as a comment.
    const std::string text = lower_case(line_.substr(std::min(line_.find_first_not_of("# "), line_.size())));
    if (text.empty()) continue;
    if (preamble_.size() == kMostPreambleLines) preamble_.erase(preamble_.begin());
    split_fields(text, guess_separator(text), preamble_.emplace_back());
    for (std::string& name : preamble_.back()) {
      std::replace_if(
          name.begin(), name.end(), [](char c) { return c == ' ' || c == '-'; }, '_');
    }
    if (!fields_.empty()) widest_text_row_ = std::max(widest_text_row_, fields_.size());
  }
  return false;
}

std::pair<std::vector<std::size_t>, std::size_t> TableReader::find_columns(
    const std::vector<std::string>& names) const {
  // A title may stand above the header, and a row of units below it.
  const auto named =
      std::find_if(preamble_.rbegin(), preamble_.rend(), [&](const std::vector<std::string>& row) {
        return row.size() > 1 &&
               std::find_first_of(row.begin(), row.end(), names.begin(), names.end()) != row.end();
      });
  const std::vector<std::string> unknown;
  const auto& header = named != preamble_.rend() ? *named : widest_text_row_ < names.size() ? names : unknown;
  std::vector<std::size_t> columns;
  for (const std::string& name : names) {
    if (std::count(header.begin(), header.end(), name) != 1) {
      fail("the header above needs one column " + name, "Name the columns " + join(names, ","));
    }
    columns.push_back(std::find(header.begin(), header.end(), name) - header.begin());
  }
  return {columns, header.size()};
}

void TableReader::expect_size(std::size_t least, std::size_t most, const char* columns) const {
  if (size() >= least && size() <= most) return;
  fail(fmt::format("{} has {} field{}", excerpt(line_), size(), size() == 1 ? "" : "s"),
       fmt::format("Give each row {}, and write numbers with a decimal point", columns));
}

std::string_view TableReader::text(std::size_t column) const {
  return column < size() ? std::string_view(fields_[column]) : std::string_view();
}

std::string_view TableReader::with_decimal_point(std::size_t column) {
  if (column >= size()) return {};
  std::string& field = fields_[column];
  const auto at = field.find_first_of(".,");
  if (at == std::string::npos) return field;
  if (field.find_first_of(".,", at + 1) != std::string::npos ||
      decimal_mark_.value_or(field[at]) != field[at]) {
    fail(fmt::format("in {}, the decimal mark cannot be told from a thousands separator", excerpt(field)),
         "Write all numbers with a decimal point and no grouping");
  }
  decimal_mark_ = field[at];
  field[at] = '.';
  return field;
}

void TableReader::fail_field(std::size_t column, const char* expected) const {
  fail(fmt::format("field {} is {}, which is not {}", column + 1, excerpt(text(column)), expected),
       "Correct or remove the row");
}

double TableReader::number(std::size_t column) {
  const auto value = parse_number(with_decimal_point(column));
  if (!value) fail_field(column, "a finite number");
  return *value;
}

std::int64_t TableReader::integer(std::size_t column) {
  const auto value = parse_integer(with_decimal_point(column));
  if (!value) fail_field(column, "a whole number");
  return *value;
}

std::int64_t TableReader::stamp_ns(std::size_t column, std::int64_t unit_ns) {
  const auto time = parse_scaled(with_decimal_point(column), unit_ns);
  if (!time)
    fail_field(column, unit_ns == 1           ? "a time in nanoseconds"
                       : unit_ns == kSecondNs ? "a time in seconds"
                                              : "a time");
  return *time;
}

std::int64_t TableReader::time_ns(std::size_t column, std::int64_t unit_ns, bool may_repeat) {
  const std::int64_t time = stamp_ns(column, unit_ns);
  if (last_time_ns_ && time < *last_time_ns_) {
    fail(fmt::format("time runs backwards, from {} s to {} s", format_seconds(*last_time_ns_),
                     format_seconds(time)),
         "Sort the rows by time, or split the recording here");
  }
  if (last_time_ns_ == time && !may_repeat) {
    fail(fmt::format("time stands still at {} s", format_seconds(time)),
         "Remove the repeated row, or save the times again with all their digits");
  }
  last_time_ns_ = time;
  return time;
}

}  // namespace truetrack::pipeline
