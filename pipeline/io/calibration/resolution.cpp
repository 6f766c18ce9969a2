#include "pipeline/io/calibration/resolution.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

/// We take the pixels as they are stored, and cv::imread turns them as the tag says.
void check_orientation(const Camera& camera, const ImageFacts& images, const RigParts& parts,
                       const Warn& warn) {
  constexpr double kClearlyNearer = 0.05;
  constexpr const char* kFix =
      "Calibrate with cv::IMREAD_IGNORE_ORIENTATION, or turn the files themselves, as `mogrify -auto-orient` "
      "does";
  const double as_stored = off_centre(camera, images.width, images.height, parts.size_is_approximate);
  const double as_turned = off_centre(camera, images.height, images.width, parts.size_is_approximate);
  if (images.exif_orientation >= 5 && as_stored + kClearlyNearer < as_turned) return;
  if (images.exif_orientation >= 5 && as_turned + kClearlyNearer < as_stored) {
    throw InputError(
        parts.camera_file,
        fmt::format("[resolution] the calibration is for {0}x{1} images, as their EXIF orientation turns "
                    "them, and they are stored as {1}x{0}",
                    images.height, images.width),
        kFix);
  }
  warn(fmt::format(
      "{}: the images' EXIF orientation is not applied, and the calibration may be for the turned "
      "ones. {}.",
      parts.camera_file.string(), kFix));
}

}  // namespace

double off_centre(const Camera& camera, int width, int height, bool size_is_approximate) {
  const double slack = size_is_approximate ? 0.05 : 0;
  if (camera.width > 0 &&
      (std::abs(camera.width - width) > slack * width || std::abs(camera.height - height) > slack * height)) {
    return std::numeric_limits<double>::infinity();
  }
  return std::max(std::abs(camera.cx / width - 0.5), std::abs(camera.cy / height - 0.5));
}

void check_resolution(const Camera& camera, const ImageFacts& images, const RigParts& parts,
                      const Warn& warn) {
  constexpr const char* kFix = "Give the calibration for this resolution with --calib";
  // Shares of the image's side. Real lenses are centred to about 0.06.
  constexpr double kScaled = 0.15;
  constexpr double kPerhapsScaled = 0.06;
  constexpr double kPerhapsCropped = 0.1;
  if (images.exif_orientation != 1) check_orientation(camera, images, parts, warn);
  const double off = off_centre(camera, images.width, images.height, parts.size_is_approximate);
  if (camera.width > 0) {
    if (std::isfinite(off)) return;
    throw InputError(
        parts.camera_file,
        fmt::format(
            "[resolution] the calibration is for another resolution: {}x{}, where the images are {}x{}",
            camera.width, camera.height, images.width, images.height),
        kFix);
  }
  // Scaling moves the principal point off the centre along both axes. Cropping seldom does.
  const double u = camera.cx / images.width - 0.5;
  const double v = camera.cy / images.height - 0.5;
  const double along_both = u * v > 0 ? std::min(std::abs(u), std::abs(v)) : 0;
  const std::string evidence =
      fmt::format("its principal point is ({:.0f}, {:.0f}), where the images are {}x{}", camera.cx, camera.cy,
                  images.width, images.height);
  if (along_both > kScaled)
    throw InputError(parts.camera_file, "[resolution] the calibration is for another resolution: " + evidence,
                     kFix);
  if (along_both > kPerhapsScaled || off > kPerhapsCropped) {
    warn(fmt::format(
        "{}: [resolution] unless the images are cropped, the calibration is for another resolution: {}. {}.",
        parts.camera_file.string(), evidence, kFix));
  }
}

}  // namespace truetrack::pipeline
