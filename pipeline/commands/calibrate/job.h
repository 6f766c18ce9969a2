#pragma once

#include <filesystem>

#include "pipeline/commands/calibrate/outcome.h"
#include "pipeline/io/input_settings.h"
#include "pipeline/loop/control.h"

namespace truetrack::pipeline {

/// Calibrates a rig from a recording and writes the results (docs/calibrate.md), all of them or none.
///
/// Throws UsageError for unusable input, and std::runtime_error if the recording gives no estimate
/// that can be trusted. It runs on one thread.
CalibrationOutcome calibrate_rig(const std::filesystem::path& input, const std::filesystem::path& output,
                                 InputSettings settings, bool use_initial_guess, Control control = {});

}  // namespace truetrack::pipeline
