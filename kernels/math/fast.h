#pragma once

// FAST-9 corners (Rosten and Drummond, 2006), and the grid that spreads them over the image.

#include "kernels/math/image.h"

namespace truetrack::kernels {

constexpr int kFastRadius = 3;
constexpr int kRingSize = 16;
/// New corners keep this far from the edge of the image.
constexpr int kCornerMargin = 6;

/// The offset in memory of the i-th pixel of the ring, going round from straight below.
TT_INLINE constexpr int ring_offset(int i, int pitch) {
  constexpr Array<int, kRingSize> kSine{{0, 1, 2, 3, 3, 3, 2, 1, 0, -1, -2, -3, -3, -3, -2, -1}};
  return kSine[(i + 4) % kRingSize] * pitch + kSine[i];
}

template <bool Bright, class T>
TT_INLINE T weaker(const T& a, const T& b) {
  return Bright ? smaller(a, b) : larger(a, b);
}

/// Over all arcs of nine pixels, the brightest darkest pixel; or the darkest brightest one.
template <bool Bright, class T>
TT_INLINE T strongest_arc(const Array<T, kRingSize>& ring) {
  Array<T, 8> pairs;
  Array<T, 8> fours;
  TT_UNROLL
  for (int i = 0; i < 8; ++i) pairs[i] = weaker<Bright>(ring[2 * i + 1], ring[(2 * i + 2) % kRingSize]);
  TT_UNROLL
  for (int i = 0; i < 8; ++i) fours[i] = weaker<Bright>(pairs[i], pairs[(i + 1) % 8]);
  T best = ring[0];
  TT_UNROLL
  for (int i = 0; i < 8; ++i) {
    // Two arcs share the eight pixels after ring[2i].
    const T end = weaker<!Bright>(ring[2 * i], ring[(2 * i + 9) % kRingSize]);
    const T arc = weaker<Bright>(weaker<Bright>(fours[i], fours[(i + 2) % 8]), end);
    best = i == 0 ? arc : weaker<!Bright>(best, arc);
  }
  return best;
}

TT_INLINE int excess(int a, int b) { return a > b ? a - b : 0; }

/// By how much nine ring pixels in a row all differ from the centre. A pixel is a corner if this exceeds
/// the threshold, and is kept if it also exceeds that of its eight neighbours.
template <class T>
TT_INLINE T corner_strength(const Array<T, kRingSize>& ring, const T& centre) {
  return larger(excess(strongest_arc<true>(ring), centre), excess(centre, strongest_arc<false>(ring)));
}

/// Square cells in rows. A cell holds at most one track.
struct Grid {
  int cell_px = 1;
  int columns = 0;
  int rows = 0;

  /// The finest grid with at most `max_cells` cells.
  static Grid covering(const ImageSize& size, int max_cells) {
    constexpr int kSmallestCell = 8;
    for (int cell = kSmallestCell;; ++cell) {
      const Grid grid{cell, (size.width + cell - 1) / cell, (size.height + cell - 1) / cell};
      if (grid.cells() <= max_cells) return grid;
    }
  }
  [[nodiscard]] TT_INLINE int cells() const { return columns * rows; }
  [[nodiscard]] TT_INLINE int cell_of(int x, int y) const { return y / cell_px * columns + x / cell_px; }
};

/// A corner as one integer, of which the largest in a cell wins. Zero is no corner.
/// The position is within the cell, whose side is at most 4096.
TT_INLINE std::uint32_t corner_key(int strength, int x_in_cell, int y_in_cell) {
  return static_cast<std::uint32_t>(strength) << 24U |
         static_cast<std::uint32_t>(y_in_cell << 12 | x_in_cell);
}

TT_INLINE Vec2<float> corner_position(const Grid& grid, int cell, std::uint32_t key) {
  const int x = cell % grid.columns * grid.cell_px + static_cast<int>(key & 0xFFFU);
  const int y = cell / grid.columns * grid.cell_px + static_cast<int>(key >> 12U & 0xFFFU);
  return {static_cast<float>(x), static_cast<float>(y)};
}

}  // namespace truetrack::kernels
