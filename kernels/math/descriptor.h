#pragma once

// Oriented BRIEF (Rublee et al., 2011): corners that can be recognised with no guess of where they are.

#include "kernels/math/fast.h"

namespace truetrack::kernels {

/// 256 comparisons of grey levels around a corner.
using Descriptor = Array<std::uint32_t, 8>;

/// A corner of the left image.
struct Feature {
  Array<Vec2<float>, 2> pixels{};  ///< In the full left and right images.
  Descriptor descriptor{};
  int cameras = 0;  ///< Two if it has a stereo match, and none for a cell without a corner.
};

/// Features are found on the second level, where blur and noise matter less.
TT_INLINE int feature_level(const Pyramid& pyramid) { return smaller(1, pyramid.count - 1); }

inline ImageSize feature_size(const Pyramid& pyramid) {
  const Level& level = pyramid.levels[feature_level(pyramid)];
  return {level.width, level.height};
}

/// The corner keeps kCornerMargin from the edge. Only integers are used, so every machine gives the same
/// bits.
TT_INLINE Descriptor describe(const Level& level, int x, int y) {
  constexpr int kRadius = 9;
  static_assert(kRadius * 3 / 2 + 1 <= kCornerMargin + kImageBorder,
                "a turned square has to stay in the border");
  const std::uint8_t* centre = level.at(x, y);

  // The pattern turns with the direction to the centroid of the brightness.
  Vec2<int> centroid{0, 0};
  for (int v = -kRadius; v <= kRadius; ++v) {
    for (int u = -kRadius; u <= kRadius; ++u) {
      if (u * u + v * v <= kRadius * kRadius)
        centroid = centroid + Vec2<int>{u, v} * int{centre[v * level.pitch + u]};
    }
  }
  const int longer = larger(magnitude(centroid.x), magnitude(centroid.y));
  const Vec2<int> coarse =
      longer == 0 ? Vec2<int>{256, 0} : Vec2<int>{256 * centroid.x / longer, 256 * centroid.y / longer};
  int length = 256;
  while (square(length) < dot(coarse, coarse)) ++length;
  const Vec2<int> turn{256 * coarse.x / length, 256 * coarse.y / length};

  // Each offset is the difference of two uniform digits, and the grey level is the sum of four pixels.
  const auto sample = [&](std::uint32_t bits) {
    const auto digit = [bits](std::uint32_t index) {
      return static_cast<int>((bits >> 4 * index & 15U) * (kRadius + 1) / 16);
    };
    const int u = digit(0) - digit(1);
    const int v = digit(2) - digit(3);
    constexpr int kPositive = 256 * 16;  // Makes the division round down.
    const int column = (turn.x * u - turn.y * v + kPositive) / 256 - 16;
    const int row = (turn.y * u + turn.x * v + kPositive) / 256 - 16;
    const std::uint8_t* p = centre + (row * level.pitch + column);
    return p[0] + p[1] + p[level.pitch] + p[level.pitch + 1];
  };
  Descriptor descriptor;
  std::uint32_t pattern = 1;
  TT_UNROLL
  for (int index = 0; index < 8; ++index) {
    std::uint32_t word = 0;
    for (int bit = 0; bit < 32; ++bit) {
      pattern = pattern * 747796405U + 2891336453U;
      const std::uint32_t bits = (pattern ^ pattern >> 15U) * 2246822519U;
      word = word << 1U | (sample(bits) < sample(bits >> 16U) ? 1U : 0U);
    }
    descriptor[index] = word;
  }
  return descriptor;
}

}  // namespace truetrack::kernels
