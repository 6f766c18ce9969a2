#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/math/algebra.h"

namespace truetrack::kernels {

/// Pixels around each level that repeat its edge, so that a patch needs no bounds checks.
constexpr int kImageBorder = 8;
constexpr int kMaxLevels = 6;

struct ImageSize {
  int width = 0;
  int height = 0;
};

/// A view of one level of a pyramid.
struct Level {
  std::uint8_t* pixels = nullptr;  ///< Pixel (0, 0), inside the border.
  int width = 0;
  int height = 0;
  int pitch = 0;

  [[nodiscard]] TT_INLINE std::uint8_t* at(int x, int y) const {
    return pixels + static_cast<std::ptrdiff_t>(y) * pitch + x;
  }
  [[nodiscard]] TT_INLINE bool contains(const Vec2<float>& point, float margin) const {
    return point.x >= margin && point.y >= margin && point.x <= static_cast<float>(width - 1) - margin &&
           point.y <= static_cast<float>(height - 1) - margin;
  }
};

/// One pixel's term of a sum that tells images apart. A change of any one pixel changes the sum.
TT_INLINE std::uint32_t hash_term(int index, int grey) {
  const std::uint32_t spread = (static_cast<std::uint32_t>(index) + 1) * 2654435761U;
  return ((spread ^ spread >> 15U) | 1U) * static_cast<std::uint32_t>(grey + 1);
}

/// The corner threshold of a well-exposed image, in grey levels.
constexpr int kFastThreshold = 10;

/// Pixel (x, y) of a level lies at (2x, 2y) of the one below.
struct Pyramid {
  Array<Level, kMaxLevels> levels{};
  int count = 0;
  int threshold = kFastThreshold;  ///< Lower in a faint image; see contrast.h.
};

TT_INLINE float level_scale(int level) { return 1.0F / static_cast<float>(1 << level); }
TT_INLINE int top_level(const Pyramid& a, const Pyramid& b) { return smaller(a.count, b.count) - 1; }

/// Places the levels of a pyramid in one block of memory. Rows start on multiples of 64 bytes, and a
/// vector that starts inside the border stays inside the block.
struct PyramidLayout {
  static constexpr int kAlignment = 64;
  static constexpr int kSmallestSide = 20;
  ImageSize size;

  [[nodiscard]] std::size_t bytes() const { return place(nullptr, nullptr); }
  [[nodiscard]] Pyramid in(std::uint8_t* block) const {
    Pyramid pyramid;
    static_cast<void>(place(block, &pyramid));
    return pyramid;
  }

 private:
  std::size_t place(std::uint8_t* block, Pyramid* pyramid) const {
    std::size_t used = kAlignment;
    ImageSize level = size;
    for (int index = 0; index < kMaxLevels; ++index) {
      const int pitch = (level.width + 2 * kImageBorder + kAlignment - 1) / kAlignment * kAlignment;
      if (pyramid != nullptr) {
        pyramid->levels[pyramid->count++] = {block + used + static_cast<std::size_t>(kImageBorder) * pitch,
                                             level.width, level.height, pitch};
      }
      used += static_cast<std::size_t>(level.height + 2 * kImageBorder) * pitch;
      level = {(level.width + 1) / 2, (level.height + 1) / 2};
      if (smaller(level.width, level.height) < kSmallestSide) break;
    }
    return used + std::size_t{2} * kAlignment;
  }
};

/// The binomial filter 1 4 6 4 1. Applied along both axes, it sums to 256.
template <class T>
TT_INLINE T binomial(const T& a, const T& b, const T& c, const T& d, const T& e) {
  const T inner = b + c + d;
  const T twice = inner + inner + c;
  return a + e + twice + twice;
}

/// Pixel (x, y) of the level above `below`.
TT_INLINE std::uint8_t downsampled(const Level& below, int x, int y) {
  Array<int, 5> rows{};
  TT_UNROLL
  for (int i = 0; i < 5; ++i) {
    const std::uint8_t* p = below.at(2 * x, 2 * y + i - 2);
    rows[i] = binomial<int>(p[-2], p[-1], p[0], p[1], p[2]);
  }
  return static_cast<std::uint8_t>((binomial(rows[0], rows[1], rows[2], rows[3], rows[4]) + 128) >> 8);
}

}  // namespace truetrack::kernels
