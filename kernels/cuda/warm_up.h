#pragma once

#include "kernels/cuda/queue.h"

namespace truetrack::kernels::cuda {

/// Takes a tiny blank sequence through every kernel that one of this `setup` can reach with up to
/// `parameters`. CUDA loads a kernel, and reserves its stack for every thread of the GPU, at its first
/// launch, which can take long and can run out of memory.
void warm_up(const Device& device, const SequenceSetup& setup, int parameters, MemoryPool& pool);

}  // namespace truetrack::kernels::cuda
