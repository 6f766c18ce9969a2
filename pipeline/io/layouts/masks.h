#pragma once

#include <filesystem>
#include <vector>

#include "pipeline/io/input_settings.h"
#include "pipeline/io/stream.h"
#include "truetrack/calibration.h"

namespace truetrack::pipeline {

/// Gives the cameras the user's masks, or else those in the first of `folders` that has any.
void load_masks(const std::vector<std::filesystem::path>& folders, const InputSettings& settings,
                Calibration& calibration, const Warn& warn);

}  // namespace truetrack::pipeline
