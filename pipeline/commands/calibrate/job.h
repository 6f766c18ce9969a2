#pragma once

#include <filesystem>

#include "pipeline/commands/calibrate/outcome.h"
#include "pipeline/commands/run/run_sequence.h"

namespace truetrack::pipeline {

/// Calibrates a rig from a recording and writes the results (docs/calibrate.md), all of them or none.
///
/// Throws UsageError for unusable input, and std::runtime_error if the recording gives no estimate
/// that can be trusted. It runs on one thread.
CalibrationOutcome calibrate_rig(const std::filesystem::path& input, const std::filesystem::path& output,
                                 InputSettings settings, bool use_initial_guess,
                                 const RunControl& control = {});

}  // namespace truetrack::pipeline
