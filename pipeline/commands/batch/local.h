#pragma once

#include <vector>

#include "pipeline/api/backend_choice.h"
#include "pipeline/commands/batch/executor.h"

namespace truetrack::pipeline::batch {

/// Runs jobs in this process, on at most `threads` threads; zero means one for each core.
///
/// `auto` chooses by the jobs' frames, and starts no GPU before a chunk is found to be missing. Any other
/// back end is chosen now, and throws as `choose_backends` does.
Executor local_executor(const Options& options, int threads);

Executor local_executor(std::vector<BackendChoice> backends, int threads);

}  // namespace truetrack::pipeline::batch
