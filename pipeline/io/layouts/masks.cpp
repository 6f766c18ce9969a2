#include "pipeline/io/layouts/masks.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "pipeline/io/images/input_image.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"

namespace truetrack::pipeline {
namespace {

/// Returns the share of the image that it hides.
double load_mask(const std::filesystem::path& file, Camera& camera) {
  const GreyImage image = read_image(file);
  if (image.width != camera.width || image.height != camera.height) {
    throw InputError(file,
                     fmt::format("the mask is {}x{}, and the images are {}x{}", image.width, image.height,
                                 camera.width, camera.height),
                     "Draw it at the size of one camera's images");
  }
  for (int y = 0; y < image.height; ++y) {
    const std::uint8_t* row = image.view().data + y * image.pitch;
    camera.mask.insert(camera.mask.end(), row, row + image.width);
  }
  // Half of the brightest value divides 0 from 1 as well as a JPEG's nearly black from its nearly white.
  const int brightest = *std::max_element(camera.mask.begin(), camera.mask.end());
  if (brightest == 0)
    throw InputError(file, "[mask] the mask hides the whole image", "Paint white where tracking is allowed");
  for (std::uint8_t& value : camera.mask) value = 2 * value > brightest ? 255 : 0;
  return static_cast<double>(std::count(camera.mask.begin(), camera.mask.end(), 0)) /
         static_cast<double>(camera.mask.size());
}

}  // namespace

void load_masks(const std::vector<std::filesystem::path>& folders, const InputSettings& settings,
                Calibration& calibration, const Warn& warn) {
  // A fisheye's image circle leaves 44 % of a 16:9 image.
  constexpr double kMostHidden = 0.6;
  std::optional<std::filesystem::path> left;
  std::optional<std::filesystem::path> right;
  if (!settings.masks.empty()) {
    left = settings.masks.front();
    right = settings.masks.back();
  }
  for (auto folder = folders.begin(); folder != folders.end() && !left && !right; ++folder) {
    left = find_entry(*folder, {"mask_left.png", "mask.png"});
    right = find_entry(*folder, {"mask_right.png", "mask.png"});
  }
  if (settings.swap_cameras) std::swap(left, right);
  const double hidden_left = left ? load_mask(*left, calibration.left) : 0;
  const double hidden_right = right ? load_mask(*right, calibration.right) : 0;
  if (std::max(hidden_left, hidden_right) <= kMostHidden) return;
  warn(fmt::format(
      "{}: [mask] the mask hides {:.0f} % of the image, so it may be inverted. Paint white where tracking is "
      "allowed.",
      (hidden_left >= hidden_right ? left : right)->string(), 100 * std::max(hidden_left, hidden_right)));
}

}  // namespace truetrack::pipeline
