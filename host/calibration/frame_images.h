#pragma once

#include <utility>

#include "host/geometry/cameras.h"
#include "kernels/cpu/pyramid.h"
#include "kernels/math/stereo_images.h"

namespace truetrack::calibration {

/// The cameras, and the pyramids of the current frame and of the left image before it.
class FrameImages {
 public:
  /// The masks point into `calibration`.
  explicit FrameImages(const Calibration& calibration)
      : cameras_(host::to_cameras(calibration)),
        previous_left_({calibration.left.width, calibration.left.height}),
        left_({calibration.left.width, calibration.left.height}),
        right_({calibration.right.width, calibration.right.height}) {}

  void load_left(const ImageView& image) {
    std::swap(previous_left_, left_);
    left_.build(image);
  }
  void load_right(const ImageView& image) { right_.build(image); }

  [[nodiscard]] const kernels::Cameras& cameras() const { return cameras_; }
  [[nodiscard]] const kernels::Pyramid& previous_left() const { return previous_left_.view(); }
  [[nodiscard]] const kernels::Pyramid& left() const { return left_.view(); }
  [[nodiscard]] const kernels::Pyramid& right() const { return right_.view(); }

 private:
  kernels::Cameras cameras_;
  kernels::HostPyramid previous_left_;
  kernels::HostPyramid left_;
  kernels::HostPyramid right_;
};

}  // namespace truetrack::calibration
