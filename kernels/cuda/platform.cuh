#pragma once

// Launches and shared memory.

#include <cuda_runtime.h>

#include "kernels/cuda/error.h"

namespace truetrack::kernels::cuda {

template <class... Parameters, class... Arguments>
void launch(const char* name, void (*kernel)(Parameters...), dim3 blocks, int threads, cudaStream_t stream,
            const Arguments&... arguments) {
  cudaLaunchConfig_t config{};
  config.gridDim = blocks;
  config.blockDim = dim3(threads);
  config.stream = stream;
  check(cudaLaunchKernelEx(&config, kernel, arguments...), name);
}

/// The block's one `T` in shared memory. No constructor has run on it.
template <class T>
__device__ __forceinline__ T& block_shared() {
  __shared__ __align__(16) unsigned char bytes[sizeof(T)];
  return *reinterpret_cast<T*>(bytes);
}

}  // namespace truetrack::kernels::cuda
