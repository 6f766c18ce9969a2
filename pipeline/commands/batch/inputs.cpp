#include "pipeline/commands/batch/inputs.h"

#include <glob.h>

#include <algorithm>
#include <stdexcept>

#include "pipeline/commands/batch/names.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/text/line_reader.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline::batch {
namespace {

using Paths = std::vector<std::filesystem::path>;

bool is_there(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

std::string escape_wildcards(const std::string& text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("*?[\\").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

/// A path that exists is never a pattern, whatever its name holds.
Paths find_matches(const std::filesystem::path& folder, const std::string& pattern) {
  if (is_there(folder / pattern)) return {folder / pattern};
  const bool from_home = starts_with(pattern, "~/");
  const std::string whole = std::filesystem::path(from_home ? "" : escape_wildcards(folder)) / pattern;
  glob_t found{};
  glob(whole.c_str(), GLOB_NOSORT | GLOB_TILDE, nullptr, &found);
  Paths matches(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  return matches;
}

std::string_view without_quotes(std::string_view text) {
  const bool quoted = text.size() >= 2 && (text[0] == '"' || text[0] == '\'') && text.back() == text[0];
  return quoted ? text.substr(1, text.size() - 2) : text;
}

void add_listed(const std::filesystem::path& list, Paths& inputs) {
  const std::size_t before = inputs.size();
  LineReader lines(list);
  for (std::string line; lines.next(line);) {
    const std::string entry(without_quotes(trim(line)));
    if (entry.empty() || trim(line)[0] == '#') continue;
    Paths matches = find_matches(list.parent_path(), entry);
    if (matches.empty()) matches = find_matches("", entry);
    if (matches.empty() && clean_text(entry) != entry)
      lines.fail("there is no such path, and it is not plain UTF-8 text", "Save the list as UTF-8");
    if (matches.empty()) matches = {list.parent_path() / entry};
    inputs.insert(inputs.end(), matches.begin(), matches.end());
  }
  if (inputs.size() == before) throw InputError(list, "the list is empty", "Put one recording on each line");
}

}  // namespace

std::filesystem::path absolute_input(const std::filesystem::path& path) {
  std::filesystem::path whole = std::filesystem::absolute(path);
  while (whole.has_relative_path() && (!whole.has_filename() || whole.filename() == "."))
    whole = whole.parent_path();
  const bool named = whole.has_filename() && whole.filename() != "..";
  std::error_code error;
  const std::filesystem::path resolved =
      std::filesystem::weakly_canonical(named ? whole.parent_path() : whole, error);
  return error ? whole : named ? resolved / whole.filename() : resolved;
}

Paths expand_inputs(const std::vector<std::string>& arguments) {
  Paths inputs;
  for (const std::string& argument : arguments) {
    if (argument.empty()) throw UsageError("an input is empty. Give a path, a pattern or a list.");
    if (argument[0] == '@' && !is_there(argument)) {
      add_listed(argument.substr(1), inputs);
    } else if (std::error_code ignored; has_extension(argument, {".txt", ".list", ".lst"}) &&
                                        !std::filesystem::is_directory(argument, ignored)) {
      add_listed(argument, inputs);
    } else {
      Paths matches = find_matches("", argument);
      if (matches.empty()) matches = {argument};
      inputs.insert(inputs.end(), matches.begin(), matches.end());
    }
  }
  std::transform(inputs.begin(), inputs.end(), inputs.begin(), absolute_input);
  std::sort(inputs.begin(), inputs.end());
  inputs.erase(std::unique(inputs.begin(), inputs.end()), inputs.end());
  return inputs;
}

}  // namespace truetrack::pipeline::batch
