#pragma once

#include <array>

#include "pipeline/io/calibration/rig_parts.h"

namespace truetrack::pipeline {

/// The radial-tangential camera that best stands in for one with OpenCV's further coefficients, s1 to s4, τx
/// and τy. To first order those are a turn of the camera, a shift of its principal point and tangential
/// distortion, so these are fitted over the image. The error is infinite if there is no fit.
StatedCamera refit_without_tilt(const Camera& stated, const std::array<double, 6>& prism_and_tilt);

}  // namespace truetrack::pipeline
