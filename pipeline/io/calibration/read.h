#pragma once

#include <array>

#include "pipeline/io/input_settings.h"
#include "pipeline/io/stream.h"
#include "truetrack/calibration.h"

namespace truetrack::pipeline {

/// The rig in `settings.calibration_files`, for a program that brings its own images of `size`, which may be
/// zero. Throws UsageError.
Calibration read_calibration(const InputSettings& settings, std::array<int, 2> size, const Warn& warn);

}  // namespace truetrack::pipeline
