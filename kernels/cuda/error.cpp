#include "kernels/cuda/error.h"

#include <atomic>
#include <cstdio>
#include <string>

#include "kernels/device_error.h"

namespace truetrack::kernels::cuda {
namespace {

std::atomic<bool> failure_reported{false};

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  failure_reported = true;
  static_cast<void>(cudaGetLastError());  // Clears it, unless it has ended the context.
  const std::string cause = std::string("CUDA failed to ") + action + ": " + cudaGetErrorString(status);
  if (status == cudaErrorMemoryAllocation)
    throw OutOfDeviceMemory(cause + ". Free some of the GPU's memory, or use the CPU back end");
  throw DeviceError(cause + ". Check the GPU with `truetrack doctor`, or use the CPU back end");
}

void check_release(cudaError_t status) noexcept {
  // An object with static storage may outlive the runtime, which has then released everything.
  if (status == cudaSuccess || status == cudaErrorCudartUnloading || failure_reported.exchange(true)) return;
  std::fprintf(stderr, "truetrack: CUDA failed to release a resource: %s\n", cudaGetErrorString(status));
}

}  // namespace truetrack::kernels::cuda
