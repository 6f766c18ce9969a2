#pragma once

// Patches of 8×8 pixels in 16-bit fixed point. Their sums are exact, so every machine gets the same ones.
//
// A `Sampler` spreads a patch over vectors or over a warp. It offers the type `Plane`, of 64 values, and
//   sample(origin, patch)                 `spline` along both axes
//   sample(level, centre, warp, patch)    `sample_warped` at each pixel
//   deform(patch, strain)                 `deformed` at each pixel
//   interpolate(origin)                   `lerp` along both axes, as a plane
//   sum(plane), dot(plane, plane)         parts of these sums,
//   totals(parts...)                      and an array of the whole ones, for every member of the team

#include "kernels/math/warp.h"

namespace truetrack::kernels {

constexpr int kPatchSize = 8;
constexpr int kPatchArea = kPatchSize * kPatchSize;
constexpr float kPatchRadius = 0.5F * (kPatchSize - 1);
/// The pixels that a patch is made from, along each axis.
constexpr int kPatchFootprint = kPatchSize + 2;

/// A plane counts in sixteenths of a grey level, so that the sum of its squares fits 31 bits.
constexpr int kGreyBits = 4;
constexpr int kGreyUnit = 1 << kGreyBits;
constexpr int kFractionBits = 15;

/// The gradients are halved.
template <class Plane>
struct Patch {
  Plane values, along_x, along_y;
};

TT_INLINE int times_fraction(int value, int fraction) {
  return (value * fraction + (1 << (kFractionBits - 1))) >> kFractionBits;
}

template <class T>
TT_INLINE T lerp(const T& from, const T& to, const T& fraction) {
  return from + times_fraction(to - from, fraction);
}

/// De Boor's weights for a place from half a pixel before the middle one of three to half a pixel after it.
template <class T>
struct SplineWeights {
  T before, after, between;
  TT_INLINE explicit SplineWeights(int fraction)
      : before(((1 << kFractionBits) - fraction) / 2), after(fraction / 2), between(fraction) {}
};

/// The quadratic B-spline through three pixels: its value, and half its slope. It blurs the image alike at
/// every offset. Linear interpolation does not, and that is the largest part of a tracker's error.
template <class T>
TT_INLINE Vec2<T> spline(const T& first, const T& middle, const T& last, const SplineWeights<T>& weights) {
  const T before = lerp(middle, first, weights.before);
  const T half_slope = lerp(middle, last, weights.after) - before;
  return {before + times_fraction(half_slope, weights.between), half_slope};
}

/// The same down three rows that have been through `spline`.
template <class T>
TT_INLINE PatchPixel<T> spline_down(const Vec2<T>& above, const Vec2<T>& middle, const Vec2<T>& below,
                                    const SplineWeights<T>& weights) {
  const Vec2<T> down = spline(above.x, middle.x, below.x, weights);
  return {down.x, spline(above.y, middle.y, below.y, weights).x, down.y};
}

/// How a small warp differs from the identity, in units that suit `deformed`. No entry may exceed a quarter.
TT_INLINE Mat2<int> strain_of(const Warp& warp) {
  const auto fixed = [](float entry) { return static_cast<int>(entry * (1 << (kFractionBits - 2))); };
  const Mat2<float>& m = warp.source_from_target;
  return {{fixed(m.x.x - 1), fixed(m.x.y)}, {fixed(m.y.x), fixed(m.y.y - 1)}};
}

/// Twice a pixel's offset from the patch's centre.
TT_INLINE Vec2<int> doubled_offset(int column, int row) {
  return {2 * column + 1 - kPatchSize, 2 * row + 1 - kPatchSize};
}

/// The value of the pixel at this `doubled_offset` after that warp, to first order.
template <class T>
TT_INLINE T deformed(const PatchPixel<T>& pixel, const Vec2<T>& place, const Mat2<T>& strain) {
  const Vec2<T> shift = strain * place;
  const T value = pixel.value + times_fraction(pixel.along_x * T(4), shift.x) +
                  times_fraction(pixel.along_y * T(4), shift.y);
  return smaller(larger(value, T(0)), T(255 * kGreyUnit));
}

/// A warp may steepen a gradient beyond what a plane holds.
template <class T>
TT_INLINE PatchPixel<T> to_fixed_point(const PatchPixel<T>& pixel) {
  const T most(255.0F * kGreyUnit);
  const T half(0.5F * kGreyUnit);
  return {pixel.value * T(1.0F * kGreyUnit), smaller(larger(pixel.along_x * half, -most), most),
          smaller(larger(pixel.along_y * half, -most), most)};
}

TT_INLINE PatchPixel<int> sample_warped(const Level& level, const Vec2<float>& centre, const Warp& warp,
                                        int column, int row) {
  const PatchPixel<float> pixel = to_fixed_point(
      sample_warped(level, centre, warp,
                    {static_cast<float>(column) - kPatchRadius, static_cast<float>(row) - kPatchRadius}));
  return {static_cast<int>(rintf(pixel.value)), static_cast<int>(rintf(pixel.along_x)),
          static_cast<int>(rintf(pixel.along_y))};
}

/// The top-left pixel that a patch is made from, and how far on the patch lies.
struct PatchOrigin {
  const std::uint8_t* corner;
  int pitch;
  Vec2<int> fraction;

  /// `centre` is inside the level.
  TT_INLINE static PatchOrigin for_spline(const Level& level, const Vec2<float>& centre) {
    const int column = static_cast<int>(centre.x);
    const int row = static_cast<int>(centre.y);
    constexpr float kOne = 1 << kFractionBits;
    return {level.at(column - kPatchSize / 2, row - kPatchSize / 2),
            level.pitch,
            {static_cast<int>((centre.x - static_cast<float>(column)) * kOne),
             static_cast<int>((centre.y - static_cast<float>(row)) * kOne)}};
  }
  TT_INLINE static PatchOrigin for_lerp(const Level& level, const Vec2<float>& centre) {
    return for_spline(level, {centre.x + 0.5F, centre.y + 0.5F});
  }

  /// A hint that these pixels are needed soon. On a GPU other warps hide the wait.
  TT_INLINE void prefetch() const {
#ifndef __CUDACC__
    TT_UNROLL
    for (std::ptrdiff_t y = 0; y < kPatchFootprint; ++y)
      __builtin_prefetch(corner + y * pitch + kPatchSize / 2);
#endif
  }
};

}  // namespace truetrack::kernels
