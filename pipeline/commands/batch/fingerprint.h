#pragma once

#include <string>

#include "pipeline/commands/batch/job.h"

namespace truetrack::pipeline::batch {

/// Changes with any option that the results depend on, and with truetrack's version.
std::string fingerprint_of_options(const Job& job);

/// Also changes with the name, size or time of any of the input's files, and with the calibration, masks and
/// ground truth, wherever they are. It reads no image. Throws UsageError if there is no recording.
std::string fingerprint_of(const Job& job);

}  // namespace truetrack::pipeline::batch
