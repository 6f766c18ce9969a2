#pragma once

// A warp or a block as the `Team` of kernels/math/. Sums are taken in a fixed order, so runs repeat exactly.

#include "kernels/cuda/platform.cuh"
#include "kernels/math/bundle_adjustment.h"

namespace truetrack::kernels::cuda {

constexpr int kWarpSize = 32;

__device__ inline int thread_index() { return static_cast<int>(threadIdx.x); }
__device__ inline int block_size() { return static_cast<int>(blockDim.x); }

/// The sum over a warp, bit-identical in each lane. A fused multiply-add would round differently from lane to
/// lane, and let their branches diverge.
__device__ inline float warp_sum(float value) {
  TT_UNROLL
  for (int distance = kWarpSize / 2; distance > 0; distance /= 2) {
    value = __fadd_rn(value, __shfl_xor_sync(~0U, value, distance));
  }
  return value;
}

/// All threads of a block of whole warps.
template <int Threads>
struct BlockTeam : SoloTeam<float> {
  static constexpr int kThreads = Threads;

  __device__ static int first() { return thread_index(); }
  __device__ static int stride() { return Threads; }

  __device__ static float sum(float value) {
    struct WarpSums : Array<float, Threads / kWarpSize> {};
    WarpSums& sums = block_shared<WarpSums>();
    value = warp_sum(value);
    if (first() % kWarpSize == 0) sums[first() / kWarpSize] = value;
    __syncthreads();
    float total = 0;
    for (const float part : sums.values) total += part;
    __syncthreads();
    return total;
  }
};

}  // namespace truetrack::kernels::cuda
