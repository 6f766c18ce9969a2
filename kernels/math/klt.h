#pragma once

// Pyramidal inverse-compositional KLT that ignores gain and offset.
//
// A `Patch` holds 8×8 floats, spread over vectors or over a warp. It offers
//   Patch::filter(corner, pitch, x, y)   a separable filter with these taps, from the top-left pixel on
//   Patch::warped(level, centre, warp, values, along_x, along_y)   `sample_warped` at each pixel
//   Patch::prefetch(origin)              a hint that those pixels are needed soon
//   a − b, a − float, a * float, sum(a), dot(a, b)
// and `sum` and `dot` give their result to every member.

#include "kernels/math/warp.h"

namespace truetrack::kernels {

constexpr int kPatchSize = 8;
constexpr float kPatchRadius = 0.5F * (kPatchSize - 1);
constexpr float kPatchArea = kPatchSize * kPatchSize;

/// The pixels that a patch is made from, along each axis.
constexpr int kPatchFootprint = kPatchSize + 2;

template <int Count>
using Taps = Array<float, Count>;

/// The quadratic B-spline at `offset`, from −½ to ½, beside the middle one of three pixels. It blurs the
/// image alike at every offset. Linear interpolation does not, and that is the largest part of a tracker's
/// error.
TT_INLINE Taps<3> spline_taps(float offset) {
  return {{0.5F * square(0.5F - offset), 0.75F - square(offset), 0.5F * square(0.5F + offset)}};
}
TT_INLINE Taps<3> slope_taps(float offset) { return {{offset - 0.5F, -2 * offset, offset + 0.5F}}; }

/// The pixel and the offsets at which the patch around `centre` starts.
struct PatchOrigin {
  const std::uint8_t* corner;
  int pitch;
  Vec2<float> offset;

  /// `centre` is inside the level.
  TT_INLINE PatchOrigin(const Level& level, const Vec2<float>& centre) : pitch(level.pitch) {
    const int column = static_cast<int>(centre.x);
    const int row = static_cast<int>(centre.y);
    corner = level.at(column - kPatchSize / 2, row - kPatchSize / 2);
    offset = {centre.x - static_cast<float>(column) - 0.5F, centre.y - static_cast<float>(row) - 0.5F};
  }

  template <class Patch>
  [[nodiscard]] TT_INLINE Patch sample() const {
    return Patch::filter(corner, pitch, spline_taps(offset.x), spline_taps(offset.y));
  }
};

/// Linear interpolation, at half the cost. It serves where the result is only a guess for the next level.
template <class Patch>
TT_INLINE Patch sample_roughly(const Level& level, const Vec2<float>& centre) {
  const PatchOrigin origin(level, {centre.x + 0.5F, centre.y + 0.5F});
  const float x = origin.offset.x;
  const float y = origin.offset.y;
  return Patch::filter(origin.corner, origin.pitch, Taps<2>{{0.5F - x, 0.5F + x}},
                       Taps<2>{{0.5F - y, 0.5F + y}});
}

/// A patch and its gradients. A kind of patch may overload this to share its loads.
template <class Patch>
TT_INLINE void sample_with_gradients(const PatchOrigin& origin, Patch& values, Patch& along_x,
                                     Patch& along_y) {
  values = origin.sample<Patch>();
  along_x =
      Patch::filter(origin.corner, origin.pitch, slope_taps(origin.offset.x), spline_taps(origin.offset.y));
  along_y =
      Patch::filter(origin.corner, origin.pitch, spline_taps(origin.offset.x), slope_taps(origin.offset.y));
}

struct Match {
  Vec2<float> position;
  float correlation;  ///< Zero-mean and normalised; −1 if there is no match.
};

/// How far an alignment goes.
struct Effort {
  int max_iterations;
  float tolerance_px;  ///< It ends with a step that is shorter,
  float hopeless;      ///< or with a correlation that is lower. That limit rises with each step.
  bool precise;
};

/// A patch to be found again. Its gradients have the patch itself and a constant projected out, which is
/// the same as fitting a gain and an offset in every step.
template <class Patch>
struct Template {
  Patch values;  ///< With zero mean.
  Patch along_x, along_y;
  Mat2<float> inverse_hessian;
  float energy;
  bool trackable;

  /// `threshold` is that of the level's pyramid.
  TT_INLINE Template(const Level& level, int threshold, const Vec2<float>& centre, const Warp& warp) {
    if (warp.active) {
      Patch::warped(level, centre, warp, values, along_x, along_y);
    } else {
      sample_with_gradients(PatchOrigin(level, centre), values, along_x, along_y);
    }
    values = values - sum(values) * (1 / kPatchArea);
    along_x = along_x - sum(along_x) * (1 / kPatchArea);
    along_y = along_y - sum(along_y) * (1 / kPatchArea);
    // None of these six sums waits for another.
    energy = dot(values, values) + 1e-3F;
    const Vec2<float> overlap{dot(along_x, values), dot(along_y, values)};
    const Vec2<float> share = overlap * (1 / energy);
    const float xx = dot(along_x, along_x) - share.x * overlap.x;
    const float xy = dot(along_x, along_y) - share.x * overlap.y;
    const float yy = dot(along_y, along_y) - share.y * overlap.y;
    along_x = along_x - values * share.x;
    along_y = along_y - values * share.y;
    inverse_hessian = inverse(Mat2<float>{{xx, xy}, {xy, yy}});
    // det / trace is within a factor of two of the smaller eigenvalue. This asks for about a third of a grey
    // level a pixel in the weaker direction, and less in a faint image.
    constexpr float kLeastTexture = 0.125F * kPatchArea / (kFastThreshold * kFastThreshold);
    trackable = xx * yy - xy * xy > kLeastTexture * static_cast<float>(square(threshold)) * (xx + yy);
  }

  [[nodiscard]] TT_INLINE Match align(const Level& level, Vec2<float> position, Effort effort) const {
    float correlation = -1;
    for (int iteration = 0; iteration < effort.max_iterations && trackable; ++iteration) {
      if (!level.contains(position, 0)) return {position, -1};
      const Patch patch = effort.precise ? PatchOrigin(level, position).sample<Patch>()
                                         : sample_roughly<Patch>(level, position);
      const float patch_energy = larger(dot(patch, patch) - square(sum(patch)) * (1 / kPatchArea), 1.0F);
      const float inverse_gain = root(energy / patch_energy);
      correlation = dot(values, patch) * inverse_gain / energy;
      const Vec2<float> step =
          inverse_hessian * Vec2<float>{dot(along_x, patch), dot(along_y, patch)} * inverse_gain;
      position = position - step;
      if (dot(step, step) < square(effort.tolerance_px) || correlation < effort.hopeless) break;
      effort.hopeless += 0.15F;
    }
    return {position, correlation};
  }
};

constexpr int kCoarseIterations = 5;
constexpr float kCoarseTolerance = 0.3F;
constexpr int kFineIterations = 8;
constexpr float kFineTolerance = 0.03F;
/// A coarse level that ends below this hands its start on to the next, unchanged.
constexpr float kCoarseCorrelation = 0.5F;

TT_INLINE float level_scale(int level) { return 1.0F / static_cast<float>(1 << level); }

/// The nearest point of the level.
TT_INLINE Vec2<float> clamp_to(const Level& level, const Vec2<float>& point) {
  return {smaller(larger(point.x, 0.0F), static_cast<float>(level.width - 1)),
          smaller(larger(point.y, 0.0F), static_cast<float>(level.height - 1))};
}

/// Follows `point` from one image into another, from `guess` on level `top` down to the full image.
template <class Patch>
TT_INLINE Match follow(const Pyramid& from, const Pyramid& to, const Vec2<float>& point, Vec2<float> guess,
                       int top, const Warp& warp = {}) {
  Match match{guess, -1};
  for (int level = top; level >= 0; --level) {
    const float scale = level_scale(level);
    Patch::prefetch(PatchOrigin(to.levels[level], clamp_to(to.levels[level], guess * scale)));
    if (level < top) Patch::prefetch(PatchOrigin(from.levels[level], point * scale));
  }
  for (int level = top; level >= 0; --level) {
    const float scale = level_scale(level);
    const Template<Patch> patch(from.levels[level], from.threshold, point * scale, warp);
    // The more levels follow, the rougher a result may be.
    const Effort effort =
        level > 0 ? Effort{kCoarseIterations, kCoarseTolerance * static_cast<float>(level), -0.1F, false}
                  : Effort{kFineIterations, kFineTolerance, 0, true};
    match = patch.align(to.levels[level], clamp_to(to.levels[level], guess * scale), effort);
    if (match.correlation > kCoarseCorrelation) guess = match.position * static_cast<float>(1 << level);
  }
  return match;
}

constexpr int kMaxSeeds = 16;

/// Guesses in pixels of the full image.
struct Seeds {
  Array<Vec2<float>, kMaxSeeds> positions;
  int count;
};

/// Aligns `point` from each seed on one coarse level, and gives the best result, or else the first seed.
template <class Patch>
TT_INLINE Vec2<float> best_seed(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                                const Seeds& seeds, int level, const Warp& warp = {}) {
  const float scale = level_scale(level);
  const Template<Patch> patch(from.levels[level], from.threshold, point * scale, warp);
  Match best{seeds.positions[0] * scale, -1};
  for (int seed = 0; seed < seeds.count; ++seed) {
    const Match match =
        patch.align(to.levels[level], seeds.positions[seed] * scale, {3, kCoarseTolerance, 0.1F, false});
    if (match.correlation > best.correlation) best = match;
  }
  return best.position * static_cast<float>(1 << level);
}

}  // namespace truetrack::kernels
