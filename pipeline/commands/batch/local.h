#pragma once

#include <vector>

#include "pipeline/api/backend_choice.h"
#include "pipeline/commands/batch/executor.h"

namespace truetrack::pipeline::batch {

/// Runs jobs in this process, on at most `threads` threads; zero means one for each core.
///
/// On the CPU each thread has one chunk at a time. On GPUs the chunks go in groups, which share their
/// launches, and the CPU runs what the GPUs cannot.
Executor local_executor(std::vector<BackendChoice> backends, int threads);

}  // namespace truetrack::pipeline::batch
