#pragma once

// FAST with suppression on one cell, tile by tile in shared memory. Only the cell's best corner leaves it.

#include "kernels/cuda/team.cuh"
#include "kernels/math/matching.h"

namespace truetrack::kernels::cuda {

struct CornerTile {
  static constexpr int kThreads = 128;
  static constexpr int kSide = 32;
  static constexpr int kScored = kSide + 2;  ///< Suppression looks one pixel beyond the tile.
  static constexpr int kApron = kFastRadius + 1;
  static constexpr int kLoaded = kSide + 2 * kApron;
  static_assert(kCornerMargin >= kApron, "every scored pixel needs its whole ring inside the image");

  Array<std::uint8_t, kLoaded * kLoaded> pixels;
  Array<std::uint8_t, kScored * kScored> strengths;

  /// The whole block calls this, for at most kSide × kSide pixels from (left, top).
  __device__ void score(const Level& image, int left, int top, int width, int height) {
    for (int i = thread_index(); i < kLoaded * (height + 2 * kApron); i += kThreads) {
      if (i % kLoaded < width + 2 * kApron)
        pixels[i] = *image.at(left - kApron + i % kLoaded, top - kApron + i / kLoaded);
    }
    __syncthreads();
    for (int i = thread_index(); i < kScored * (height + 2); i += kThreads) {
      if (i % kScored >= width + 2) continue;
      const int centre = (i / kScored + kFastRadius) * kLoaded + i % kScored + kFastRadius;
      Array<int, kRingSize> ring;
      TT_UNROLL
      for (int k = 0; k < kRingSize; ++k) ring[k] = pixels[centre + ring_offset(k, kLoaded)];
      strengths[i] = static_cast<std::uint8_t>(corner_strength<int>(ring, pixels[centre]));
    }
    __syncthreads();
  }

  /// The strength of a pixel of the tile if it is a corner and stronger than its neighbours, else zero.
  [[nodiscard]] __device__ int peak(int x, int y, int threshold) const {
    const int centre = (y + 1) * kScored + x + 1;
    int rival = threshold;
    TT_UNROLL
    for (int k = 0; k < 9; ++k) {
      if (k != 4) rival = larger<int>(rival, strengths[centre + (k / 3 - 1) * kScored + k % 3 - 1]);
    }
    return strengths[centre] > rival ? strengths[centre] : 0;
  }
};

/// The whole block calls this. Each thread gets the largest `corner_key` among its share of the cell.
__device__ inline std::uint32_t best_corner_of_thread(const Pyramid& pyramid, int level, int threshold,
                                                      const Grid& grid, int cell, const Cameras& cameras,
                                                      int camera) {
  constexpr int kSide = CornerTile::kSide;
  const Level& image = pyramid.levels[level];
  const int cell_left = cell % grid.columns * grid.cell_px;
  const int cell_top = cell / grid.columns * grid.cell_px;
  const int right = smaller(cell_left + grid.cell_px, image.width - kCornerMargin);
  const int bottom = smaller(cell_top + grid.cell_px, image.height - kCornerMargin);
  CornerTile& tile = block_shared<CornerTile>();
  std::uint32_t best = 0;
  for (int top = larger(cell_top, int{kCornerMargin}); top < bottom; top += kSide) {
    for (int left = larger(cell_left, int{kCornerMargin}); left < right; left += kSide) {
      const int width = smaller(right - left, int{kSide});
      const int height = smaller(bottom - top, int{kSide});
      tile.score(image, left, top, width, height);
      const int x = thread_index() % kSide;
      for (int y = thread_index() / kSide; y < height && x < width; y += CornerTile::kThreads / kSide) {
        const int strength = tile.peak(x, y, threshold);
        if (strength == 0 || !cameras.allows(camera, (left + x) << level, (top + y) << level)) continue;
        best = larger(best, corner_key(strength, left + x - cell_left, top + y - cell_top));
      }
    }
  }
  return best;
}

}  // namespace truetrack::kernels::cuda
