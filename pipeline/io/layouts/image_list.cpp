#include "pipeline/io/layouts/image_list.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <memory>

#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/name_times.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

std::string_view stem_of(std::string_view name) { return name.substr(0, name.rfind('.')); }

void drop_strays(ImageList& list, const Warn& warn) {
  std::map<std::string, std::size_t> counts;
  for (const std::string& name : list.names) ++counts[name_pattern(name)];
  const auto usual =
      std::max_element(counts.begin(), counts.end(), [](auto& a, auto& b) { return a.second < b.second; });
  if (2 * usual->second <= list.names.size()) return;
  const auto strays =
      std::stable_partition(list.names.begin(), list.names.end(),
                            [&](const std::string& name) { return name_pattern(name) == usual->first; });
  if (strays == list.names.end()) return;
  warn(fmt::format("{}: left out {} not named like the other images, starting with {}.", list.folder.string(),
                   list.names.end() - strays, excerpt(*strays)));
  list.names.erase(strays, list.names.end());
}

}  // namespace

std::string name_pattern(std::string_view name, int kept) {
  const std::string stem = lower_case(stem_of(name));
  std::string pattern;
  int place = -1;
  for (std::size_t i = 0; i < stem.size(); ++i) {
    const bool starts_number = is_digit(stem[i]) && (i == 0 || !is_digit(stem[i - 1]));
    if (starts_number) ++place;
    if (!is_digit(stem[i]) || place == kept) {
      pattern += stem[i];
    } else if (starts_number) {
      pattern += '#';
    }
  }
  return pattern;
}

std::vector<std::string> find_images(const std::filesystem::path& folder) {
  return find_files(folder, {".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".tif", ".tiff", ".bmp"});
}

ImageList list_images(const std::filesystem::path& folder, const Warn& warn) {
  return list_images(folder, find_images(folder), warn);
}

ImageList list_images(const std::filesystem::path& folder, std::vector<std::string> names, const Warn& warn) {
  ImageList list{folder, std::move(names), {}};
  if (list.names.empty())
    throw InputError(folder, "there are no frames", "Put PNG, JPEG, PGM or TIFF images in it");
  drop_strays(list, warn);
  const auto twin = std::adjacent_find(list.names.begin(), list.names.end(),
                                       [](auto& a, auto& b) { return stem_of(a) == stem_of(b); });
  if (twin != list.names.end()) {
    throw InputError(folder, fmt::format("{} and {} are the same frame", excerpt(twin[0]), excerpt(twin[1])),
                     "Remove one of them");
  }
  list.numbers = numbers_in_names(list.names);
  return list;
}

std::optional<CameraStream> stamp_by_names(const ImageList& list) {
  auto images = std::make_shared<std::vector<std::pair<std::int64_t, std::string>>>();
  const std::vector<std::int64_t> times = times_in_names(list.names);
  if (times.empty()) return std::nullopt;
  for (std::size_t i = 0; i < times.size(); ++i) images->emplace_back(times[i], list.names[i]);
  std::sort(images->begin(), images->end());  // Natural order has 0.1 before 0.05.
  return CameraStream{list.folder,
                      [folder = list.folder, images, next = std::size_t{0}](StampedImage& stamped) mutable {
                        if (next == images->size()) return false;
                        stamped.timestamp_ns = (*images)[next].first;
                        stamped.image.set_file(folder / (*images)[next++].second);
                        return true;
                      }};
}

}  // namespace truetrack::pipeline
