#pragma once

#include <array>
#include <string>

#include "pipeline/io/stream.h"
#include "truetrack/calibration.h"

/// The text of a calibration in other tools' formats (docs/calibrate.md).
namespace truetrack::pipeline {

/// Kalibr's lenses have four coefficients. A lens with more is refitted if that moves no pixel by a tenth,
/// and else keeps them, with a warning.
std::string format_kalibr(const Calibration& calibration, const std::array<std::string, 2>& topics,
                          const Warn& warn);

/// `camera` is 0 for the left one and 1 for the right.
std::string format_camera_info(const Calibration& calibration, int camera);

std::string format_opencv(const Calibration& calibration);

}  // namespace truetrack::pipeline
