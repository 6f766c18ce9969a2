#pragma once

// Work is done as late as CUDA allows: when the host, or work that the host waits for, depends on it.

#include <cuda_runtime_api.h>

#include <functional>
#include <mutex>

#include "tests/cuda/emulator/devices.h"

namespace truetrack::emulator {

/// Held by every call of the runtime.
std::unique_lock<std::recursive_mutex> lock_runtime();

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work);

/// Also counts the launch, which faults if the machine's sound ones are used up.
cudaError_t enqueue_kernel(cudaStream_t stream, std::function<void()> kernel);

}  // namespace truetrack::emulator
