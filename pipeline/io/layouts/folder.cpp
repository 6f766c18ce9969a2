#include "pipeline/io/layouts/folder.h"

#include <algorithm>
#include <cstring>

#include "pipeline/io/input_error.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

template <class Visit>
void for_each_entry(const std::filesystem::path& folder, Visit visit) {
  std::error_code error;
  if (!std::filesystem::is_directory(folder, error)) return;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    if (entry->path().filename().native()[0] != '.') visit(*entry);
  }
  if (error) throw InputError(folder, "cannot be listed (" + error.message() + ")", "Check its permissions");
}

std::string_view take_number(std::string_view& text) {
  while (text.size() > 1 && text[0] == '0' && is_digit(text[1])) text.remove_prefix(1);
  const std::string_view digits =
      text.substr(0, std::find_if_not(text.begin(), text.end(), is_digit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

bool in_natural_order(const std::string& first, const std::string& second) {
  std::string_view a = first;
  std::string_view b = second;
  while (!a.empty() && !b.empty()) {
    if (is_digit(a[0]) && is_digit(b[0])) {
      const std::string_view m = take_number(a);
      const std::string_view n = take_number(b);
      if (m != n) return m.size() != n.size() ? m.size() < n.size() : m < n;
    } else {
      if (const int order = strncasecmp(a.data(), b.data(), 1); order != 0) return order < 0;
      a.remove_prefix(1);
      b.remove_prefix(1);
    }
  }
  return a.empty() && b.empty() ? first < second : a.empty();
}

/// A file that cannot be read is someone else's, unless its name says that it is a calibration, or it is
/// YAML or a binary calibration and there is no other.
Documents read_calibration_files(const std::filesystem::path& folder) {
  Documents documents;
  std::optional<InputError> unreadable;
  for (const std::string& name : find_files(
           folder, {".txt", ".yaml", ".yml", ".json", ".xml", ".conf", ".npz", ".mat", ".pkl", ".pickle"})) {
    const std::string lower = lower_case(name);
    const Names hints = {"calib", "camchain", "trinsics", "left.y", "right.y"};
    const bool named_so = std::any_of(hints.begin(), hints.end(),
                                      [&](auto hint) { return lower.find(hint) != std::string::npos; });
    const bool may_be_data = has_extension(name, {".txt", ".npz", ".mat", ".pkl", ".pickle"});
    if (may_be_data && !named_so && !(has_extension(name, {".npz", ".mat"}) && contains(lower, "stereo")))
      continue;
    try {
      if (Document document = read_document(folder / name);
          is_calibration(document) || lower == "calib.txt") {
        documents.push_back(std::move(document));
      }
    } catch (const InputError& error) {
      const bool is_binary = may_be_data && !has_extension(name, {".txt"});
      if (named_so && !is_binary) throw;
      if (is_binary || has_extension(name, {".yaml", ".yml"})) unreadable = error;
    }
  }
  if (documents.empty() && unreadable) throw InputError(*unreadable);
  return documents;
}

}  // namespace

std::filesystem::path folder_of(const std::filesystem::path& path) {
  if (std::filesystem::is_directory(path)) return path;
  return path.has_parent_path() ? path.parent_path() : ".";
}

bool has_extension(const std::filesystem::path& path, Names extensions) {
  return std::find(extensions.begin(), extensions.end(), lower_case(path.extension().native())) !=
         extensions.end();
}

std::optional<std::filesystem::path> find_entry(const std::filesystem::path& folder, Names names) {
  for (const std::string_view name : names) {
    if (std::error_code ignored; std::filesystem::exists(folder / name, ignored)) return folder / name;
  }
  std::optional<std::filesystem::path> found;
  const std::string_view* best = names.end();
  for_each_entry(folder, [&](const std::filesystem::path& path) {
    const std::string_view* name = std::find(names.begin(), best, lower_case(path.filename().native()));
    if (name != best) found = path;
    best = name;
  });
  return found;
}

std::vector<std::string> find_files(const std::filesystem::path& folder, Names extensions) {
  std::vector<std::string> names;
  for_each_entry(folder, [&](const std::filesystem::directory_entry& entry) {
    std::error_code ignored;
    if (has_extension(entry, extensions) && !entry.is_directory(ignored))
      names.push_back(entry.path().filename());
  });
  std::sort(names.begin(), names.end(), in_natural_order);
  return names;
}

std::vector<std::string> find_folders(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  for_each_entry(folder, [&](const std::filesystem::directory_entry& entry) {
    if (std::error_code ignored; entry.is_directory(ignored)) names.push_back(entry.path().filename());
  });
  std::sort(names.begin(), names.end(), in_natural_order);
  return names;
}

Documents find_calibration(const std::filesystem::path& folder) {
  Documents documents = read_calibration_files(folder);
  const auto subfolder =
      documents.empty() ? find_entry(folder, {"calib", "calibration", "dso"}) : std::nullopt;
  return subfolder ? read_calibration_files(*subfolder) : documents;
}

}  // namespace truetrack::pipeline
