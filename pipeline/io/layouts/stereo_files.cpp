#include "pipeline/io/layouts/stereo_files.h"

#include <fnmatch.h>

#include <algorithm>
#include <map>

#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/image_list.h"
#include "pipeline/io/text/sides.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

/// By the folder's name or the images' pattern, in lower case.
using Candidates = std::map<std::string, CameraFiles>;

struct MarkedPair {
  StereoFiles files;
  SideMark mark;
};

/// Datasets keep these beside the images, also for each side.
bool is_derived_from_images(const std::string& name) {
  for (const std::string_view word : split(name, "_-.# 0123456789")) {
    for (const std::string_view side : {"", "l", "r", "s", "left", "right"}) {
      const std::string_view kind = ends_with(word, side)     ? word.substr(0, word.size() - side.size())
                                    : starts_with(word, side) ? word.substr(side.size())
                                                              : word;
      if (is_one_of(kind, {"depth", "disp", "disparity", "seg", "segmentation", "semantic", "mask", "flow",
                           "label", "normals"}))
        return true;
    }
  }
  return false;
}

/// Numbers tell many things apart, so cameras that are told by them must have about as many images.
void add_pairs_among(const Candidates& candidates, std::vector<MarkedPair>& pairs) {
  for (const auto& [name, left] : candidates) {
    for (const RightName& right_name : right_names_for(name)) {
      const auto right = candidates.find(right_name.name);
      if (right == candidates.end() || is_derived_from_images(name)) continue;
      const std::size_t fewer = std::min(left.names.size(), right->second.names.size());
      const std::size_t more = std::max(left.names.size(), right->second.names.size());
      if (fewer > 1 && (right_name.mark != SideMark::kNumber || 2 * fewer > more))
        pairs.push_back({{left, right->second}, right_name.mark});
    }
  }
}

void add_folder_pairs(const std::filesystem::path& folder, std::vector<MarkedPair>& pairs) {
  std::map<std::string, std::string> names;
  for (const std::string& name : find_folders(folder)) names[lower_case(name)] = name;
  Candidates candidates;
  for (const auto& [lower, name] : names) {
    for (const RightName& right : right_names_for(lower)) {
      if (names.count(right.name) == 0) continue;
      for (const std::string& side : {lower, right.name}) {
        if (candidates.count(side) == 0) candidates[side] = files_in_camera_folder(folder / names.at(side));
      }
    }
  }
  add_pairs_among(candidates, pairs);
}

Candidates group_by_pattern(const std::filesystem::path& folder, const std::vector<std::string>& names,
                            int kept) {
  Candidates groups;
  for (const std::string& name : names) {
    const std::string pattern = name_pattern(name, kept);
    std::string label = pattern + ".*";
    std::replace(label.begin(), label.end(), '#', '*');
    groups.try_emplace(pattern, CameraFiles{folder, folder, {}, label}).first->second.names.push_back(name);
  }
  return groups;
}

/// As in `cam0_#`, `i1_#` or `#_0`, but not the minutes of `#-01-#` or the seconds of `1.#`.
bool has_side_number(const std::string& pattern) {
  const std::size_t at = pattern.find_first_of("0123456789");
  if (at == std::string::npos || !contains(pattern, "#")) return false;
  const char before = at == 0 ? ' ' : pattern[at - 1];
  return (before >= 'a' && before <= 'z') ||
         (before != '.' && pattern[at + 1] != '.' && !is_digit(pattern[at + 1]));
}

void add_name_pairs(const std::filesystem::path& folder, std::vector<MarkedPair>& pairs) {
  const Candidates groups = group_by_pattern(folder, find_images(folder), -1);
  add_pairs_among(groups, pairs);
  for (const auto& [pattern, files] : groups) {
    for (int place = 0; place < std::count(pattern.begin(), pattern.end(), '#'); ++place) {
      const Candidates sides = group_by_pattern(folder, files.names, place);
      if (sides.size() == 2 && has_side_number(sides.begin()->first)) add_pairs_among(sides, pairs);
    }
  }
}

/// Those with the clearest mark.
std::vector<MarkedPair> find_pairs_in(const std::filesystem::path& folder) {
  std::vector<MarkedPair> pairs;
  add_folder_pairs(folder, pairs);
  add_name_pairs(folder, pairs);
  SideMark clearest = SideMark::kNumber;
  for (const MarkedPair& pair : pairs) clearest = std::min(clearest, pair.mark);
  pairs.erase(std::remove_if(pairs.begin(), pairs.end(),
                             [&](const MarkedPair& pair) { return pair.mark != clearest; }),
              pairs.end());
  return pairs;
}

/// `%06d` becomes `*`.
std::string as_wildcards(std::string pattern) {
  for (std::size_t at = 0; (at = pattern.find('%', at)) != std::string::npos; ++at) {
    const std::size_t end = pattern.find_first_not_of("0123456789", at + 1);
    if (end != std::string::npos && pattern[end] == 'd') pattern.replace(at, end + 1 - at, "*");
  }
  return pattern;
}

}  // namespace

CameraFiles files_in_camera_folder(const std::filesystem::path& home) {
  CameraFiles files{home, home, find_images(home),
                    home.has_filename() ? home.filename() : home.parent_path().filename()};
  // A few images beside a folder of many are such things as a vignette or a mask.
  constexpr std::size_t kMostExtras = 3;
  if (files.names.size() > kMostExtras) return files;
  const std::vector<std::string> folders = find_folders(home);
  std::optional<std::filesystem::path> below = find_entry(home, {"data", "images", "image", "frames", "rgb"});
  if (!below && folders.size() == 1) below = home / folders[0];
  std::vector<std::string> names = below ? find_images(*below) : std::vector<std::string>();
  if (names.empty() || names.size() < files.names.size()) return files;
  return {home, *below, std::move(names), files.label};
}

CameraFiles find_given_files(const std::filesystem::path& folder, const std::string& given) {
  for (const std::filesystem::path& path : {folder / given, std::filesystem::absolute(given)}) {
    if (std::error_code ignored; std::filesystem::is_directory(path, ignored))
      return files_in_camera_folder(path);
    CameraFiles files{path.parent_path(), path.parent_path(), {}, given};
    const std::string pattern = as_wildcards(path.filename());
    for (const std::string& name : find_images(files.folder)) {
      if (fnmatch(pattern.c_str(), name.c_str(), FNM_CASEFOLD) == 0) files.names.push_back(name);
    }
    if (!files.names.empty()) return files;
  }
  throw InputError(folder / given, "there is no such folder, and no image matches it",
                   "Give --left and --right a folder, a video, or a pattern in quotes such as 'left_*.png'");
}

std::optional<StereoFiles> find_stereo_files(const std::filesystem::path& folder) {
  std::vector<MarkedPair> pairs = find_pairs_in(folder);
  for (const std::string& name : pairs.empty() ? find_folders(folder) : std::vector<std::string>()) {
    if (is_derived_from_images(lower_case(name))) continue;
    for (MarkedPair& pair : find_pairs_in(folder / name)) {
      for (CameraFiles& files : pair.files) files.label = name + "/" + files.label;
      pairs.push_back(std::move(pair));
    }
  }
  if (pairs.empty()) return std::nullopt;
  if (pairs.size() == 1) return pairs[0].files;
  constexpr std::size_t kMostListed = 4;
  std::vector<std::string> listed;
  for (std::size_t i = 0; i < std::min(pairs.size(), kMostListed); ++i)
    listed.push_back(pairs[i].files[0].label + " and " + pairs[i].files[1].label);
  throw InputError(folder, "it is not clear which images are the stereo pair: " + join(listed, ", or "),
                   "Choose with --left and --right, or give the folder of one recording");
}

}  // namespace truetrack::pipeline
