#pragma once

// How faint a corner may be in an image, and how much of the image has any texture.

#include "kernels/math/image.h"

namespace truetrack::kernels {

/// Contrast and noise are probed in the full image, at every kContrastStep-th pixel.
constexpr int kContrastStep = 24;

/// Sums over the probes. They are integers, so their order does not matter.
struct ContrastSums {
  int probes;
  int contrast;  ///< Between pixels that lie opposite each other, which blur does not lower.
  int noise;     ///< Of Immerkær's 3×3 filter, whose mean response to white noise is 4.8 σ.

  TT_INLINE void add(const Level& image, int x, int y) {
    const auto curvature = [](const std::uint8_t* p) { return p[-1] - 2 * p[0] + p[1]; };
    const std::uint8_t* p = image.at(x, y);
    const int step = *p - *image.at(image.width - 1 - x, image.height - 1 - y);
    const int response = curvature(p - image.pitch) - 2 * curvature(p) + curvature(p + image.pitch);
    ++probes;
    contrast += magnitude(step);
    noise += smaller(magnitude(response), 255);
  }

  /// A third of the contrast or five times the noise, whichever is more, and at most the usual threshold.
  [[nodiscard]] TT_INLINE int threshold() const {
    constexpr int kLowest = 2;
    return smaller(larger((larger(contrast / 3, noise) + probes / 2) / larger(probes, 1), int{kLowest}),
                   int{kFastThreshold});
  }
};

/// Texture is probed on the second level, where sensor noise has faded, at every kTextureStep-th pixel.
constexpr int kTextureStep = 6;

TT_INLINE const Level& texture_level(const Pyramid& pyramid) {
  return pyramid.levels[smaller(1, pyramid.count - 1)];
}

/// Whether a pixel stands out from its neighbours, as none does in a black, blank or blurred image.
TT_INLINE bool is_textured(const Level& level, int threshold, int x, int y) {
  constexpr int kRounding = 4;  // What one grey level of difference can give.
  const std::uint8_t* p = level.at(x, y);
  const int laplacian = 4 * p[0] - p[-1] - p[1] - p[-level.pitch] - p[level.pitch];
  return square(laplacian) > square(larger(threshold + 2, int{kRounding}));
}

}  // namespace truetrack::kernels
