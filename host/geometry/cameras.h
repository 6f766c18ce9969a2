#pragma once

#include "host/geometry/camera.h"
#include "kernels/math/stereo_images.h"

namespace truetrack::host {

/// Both cameras as the matching code takes them. The masks point into `calibration`.
inline kernels::Cameras to_cameras(const Calibration& calibration) {
  const auto mask_of = [](const Camera& camera) -> kernels::Level {
    if (camera.mask.empty()) return {};
    return {const_cast<std::uint8_t*>(camera.mask.data()), camera.width, camera.height, camera.width};
  };
  return {{{to_lens<float>(calibration.left), to_lens<float>(calibration.right)}},
          {{mask_of(calibration.left), mask_of(calibration.right)}}};
}

}  // namespace truetrack::host
