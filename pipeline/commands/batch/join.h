#pragma once

#include "pipeline/commands/batch/job.h"

namespace truetrack::pipeline::batch {

/// Makes the files of `truetrack run` from a sequence's chunks, puts them in place all at once, and removes
/// the chunks. It does nothing if another process has done so. Its memory does not grow with the sequence.
void join_chunks(const Job& job, const Plan& plan);

}  // namespace truetrack::pipeline::batch
