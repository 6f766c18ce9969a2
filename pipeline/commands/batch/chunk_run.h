#pragma once

#include "pipeline/commands/batch/chunk_inputs.h"
#include "pipeline/schedule/task.h"

namespace truetrack::pipeline::batch {

/// The task that runs one chunk and stores its frames. The first three have to stay valid until `on_end` is
/// called.
schedule::Task chunk_task(const Job& job, const Plan& plan, ChunkInputs& inputs, std::size_t chunk,
                          std::function<void(const std::exception_ptr&)> on_end);

}  // namespace truetrack::pipeline::batch
