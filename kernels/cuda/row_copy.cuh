#pragma once

// Reads the caller's image, at any address and pitch, in aligned loads of 16 bytes. A Jetson's GPU may read
// mapped host memory past its caches, and then each load of a single pixel would be a trip to the DRAM.

#include <cstdint>

#include "kernels/cuda/team.cuh"

namespace truetrack::kernels::cuda {

constexpr int kChunkBytes = sizeof(uint4);

/// The bytes that may be read.
struct ByteRange {
  const std::uint8_t* begin;
  const std::uint8_t* end;
};

/// Bytes outside `readable` are zero.
__device__ inline uint4 load_chunk(const std::uint8_t* chunk, const ByteRange& readable) {
  if (chunk >= readable.begin && chunk + kChunkBytes <= readable.end)
    return __ldg(reinterpret_cast<const uint4*>(chunk));
  Array<std::uint32_t, 4> words{};
  TT_UNROLL
  for (int i = 0; i < kChunkBytes; ++i) {
    if (chunk + i >= readable.begin && chunk + i < readable.end)
      words[i / 4] |= std::uint32_t{__ldg(chunk + i)} << i % 4 * 8;
  }
  return {words[0], words[1], words[2], words[3]};
}

/// The 16 bytes that start `skip` bytes into this lane's chunk, and go on in the next lane's.
__device__ inline uint4 shifted_chunk(const uint4& own, unsigned skip) {
  Array<std::uint32_t, 8> words{{own.x, own.y, own.z, own.w}};
  TT_UNROLL
  for (int i = 0; i < 4; ++i) words[4 + i] = __shfl_down_sync(~0U, words[i], 1);
  TT_UNROLL
  for (int i = 0; i < 6; ++i) words[i] = (skip & 8U) != 0 ? words[i + 2] : words[i];
  TT_UNROLL
  for (int i = 0; i < 5; ++i) words[i] = (skip & 4U) != 0 ? words[i + 1] : words[i];
  TT_UNROLL
  for (int i = 0; i < 4; ++i) words[i] = __funnelshift_r(words[i], words[i + 1], 8 * skip);
  return {words[0], words[1], words[2], words[3]};
}

/// The whole warp calls this. `to` is aligned to a chunk, and is written in whole chunks.
__device__ inline void copy_row(const std::uint8_t* from, int width, const ByteRange& readable,
                                std::uint8_t* to) {
  const int lane = thread_index() % kWarpSize;
  const int skip = static_cast<int>(reinterpret_cast<std::size_t>(from) % kChunkBytes);
  // The last lane only loads for the one before it.
#pragma unroll 1
  for (int first = 0; first < width; first += (kWarpSize - 1) * kChunkBytes) {
    const int x = first + lane * kChunkBytes;
    const uint4 pixels =
        shifted_chunk(x - skip < width ? load_chunk(from + (x - skip), readable) : uint4{}, skip);
    if (x < width && lane < kWarpSize - 1) *reinterpret_cast<uint4*>(to + x) = pixels;
  }
}

}  // namespace truetrack::kernels::cuda
