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

/// `**` stands for any number of folders. As in Bash, it enters neither hidden ones nor links.
Paths expand_pattern(const std::string& pattern) {
  const std::size_t at = ("/" + pattern).find("/**/");
  if (at == std::string::npos) {
    glob_t found{};
    glob(pattern.c_str(), GLOB_NOSORT | GLOB_TILDE, nullptr, &found);
    Paths matches(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    return matches;
  }
  const std::string rest = pattern.substr(at + 3);
  Paths folders = expand_pattern(at == 0 ? "." : pattern.substr(0, at));
  Paths matches;
  while (!folders.empty()) {
    const std::filesystem::path folder = std::move(folders.back());
    folders.pop_back();
    const Paths found = expand_pattern(escape_wildcards(folder) + "/" + rest);
    matches.insert(matches.end(), found.begin(), found.end());
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
      if (!entry.is_symlink(ignored) && entry.is_directory(ignored) &&
          entry.path().filename().native()[0] != '.')
        folders.push_back(entry.path());
    }
  }
  return matches;
}

/// A path that exists is never a pattern, whatever its name holds.
Paths find_matches(const std::filesystem::path& folder, const std::string& pattern) {
  if (is_there(folder / pattern)) return {folder / pattern};
  for (std::string_view rest = pattern; rest.find("**") != std::string_view::npos;) {
    const std::size_t at = rest.find("**");
    if ((at > 0 && rest[at - 1] != '/') || rest.substr(at + 2, 1) != "/" || rest.size() == at + 3) {
      throw InputError(pattern, "** stands for whole folders, and the recordings' names have to follow it",
                       "Write it as in drives/**/*.bag, or use * for one level");
    }
    rest.remove_prefix(at + 3);
  }
  const bool from_home = starts_with(pattern, "~/");
  return expand_pattern(std::filesystem::path(from_home ? "" : escape_wildcards(folder)) / pattern);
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
