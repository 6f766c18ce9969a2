#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "pipeline/io/text/line_reader.h"

namespace truetrack::pipeline {

/// Reads a table of numbers row by row.
///
/// Fields are separated by commas, semicolons, tabs, bars or spaces, and may be quoted. Blank rows, `#`
/// comments and the text above the first row of numbers are passed over. A decimal comma is accepted
/// where it cannot be a separator, unless the file has decimal points too.
class TableReader {
 public:
  explicit TableReader(const std::filesystem::path& path) : lines_(path) {}

  /// Moves to the next row. Returns false at the end of the file.
  bool next();

  /// Where each of `names` is, and the table's width. They go by name if there is a header, which has to hold
  /// them all, and else in the order given. Call it after the first `next`.
  [[nodiscard]] std::pair<std::vector<std::size_t>, std::size_t> find_columns(
      const std::vector<std::string>& names) const;

  /// The last lines above the first row, as names in lower case with `_` for spaces and hyphens.
  [[nodiscard]] const std::vector<std::vector<std::string>>& preamble() const { return preamble_; }
  [[nodiscard]] const LineReader& lines() const { return lines_; }

  /// Empty fields at the end of a row do not count.
  [[nodiscard]] std::size_t size() const { return fields_.size(); }

  /// Fails unless the row has `least` to `most` fields. `columns` tells the user what they should be.
  void expect_size(std::size_t least, std::size_t most, const char* columns) const;

  /// Empty beyond the end of the row.
  [[nodiscard]] std::string_view text(std::size_t column) const;

  double number(std::size_t column);
  std::int64_t integer(std::size_t column);

  /// A time in nanoseconds, whatever the ones before it.
  std::int64_t stamp_ns(std::size_t column, std::int64_t unit_ns);

  /// A time in nanoseconds. It may equal the one from the call before only if `may_repeat`, and may never
  /// precede it.
  std::int64_t time_ns(std::size_t column, std::int64_t unit_ns, bool may_repeat = false);

  [[noreturn]] void fail(const std::string& cause, const std::string& fix) const { lines_.fail(cause, fix); }

 private:
  std::string_view with_decimal_point(std::size_t column);
  [[noreturn]] void fail_field(std::size_t column, const char* expected) const;

  LineReader lines_;
  std::string line_;
  std::vector<std::vector<std::string>> preamble_;  ///< The last lines above the first row, as names.
  std::size_t widest_text_row_ = 0;                 ///< Among them, other than comments.
  std::vector<std::string> fields_;
  std::optional<char> separator_;     ///< Set by the first row.
  std::optional<char> decimal_mark_;  ///< Set by the first number that has one.
  std::optional<std::int64_t> last_time_ns_;
};

}  // namespace truetrack::pipeline
