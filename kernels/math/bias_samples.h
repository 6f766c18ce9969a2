#pragma once

// The bias from full solves: each sample is the fitted measurements plus noise, and its own adjustment.

#include "kernels/math/bias.h"
#include "kernels/math/random.h"

namespace truetrack::kernels {

TT_INLINE bool needs_samples(const BiasSettings<float>& settings) {
  return settings.method == BiasMethod::kMonteCarlo ||
         (settings.full_solves && (settings.method == BiasMethod::kSigmaPoint ||
                                   settings.method == BiasMethod::kTruncatedSigmaPoint));
}

/// Whether the samples are sigma points, whose solves take a step of refinement.h.
TT_INLINE bool needs_refinement(const BiasSettings<float>& settings) {
  return needs_samples(settings) && settings.method != BiasMethod::kMonteCarlo;
}

/// Sample 0 is the centre. Samples 2k + 1 and 2k + 2 are a pair with opposite noise.
template <class Scalar>
TT_INLINE int sample_count(const BiasSettings<Scalar>& settings, int points) {
  return 1 + 2 * (settings.method == BiasMethod::kMonteCarlo ? (settings.samples + 1) / 2 : kRows * points);
}

/// How many standard deviations a sigma point lies from the centre. A wide spread limits float32's rounding
/// error, but the disparity must stay above the threshold, which it always does at one deviation.
template <class Scalar>
TT_INLINE Scalar sigma_point_spread(const TruncatedNoise<Scalar>& noise, int column) {
  constexpr Scalar kWidest = 3;
  const int frame = column / 4;
  const Scalar room = larger(noise.margins[frame].sigmas + noise.mean[frame], 1 - noise.shrink[frame]);
  const Scalar reach = std::abs(noise.margins[frame].direction[column % 4]) * (1 - noise.shrink[frame]);
  return reach * kWidest > room ? room / reach : kWidest;
}

/// Draws the samples of one solved problem.
template <class Scalar>
struct SampleSource {
  using Table = LandmarkTable<Scalar>;
  Table solved;
  Geometry<Scalar> geometry;
  Geometry<Scalar> judged;
  DisparityThreshold<Scalar> threshold;
  Scalar noise_px;
  std::uint64_t seed;
  bool monte_carlo;

  TT_INLINE SampleSource(const Table& table, const AdjustmentSettings<Scalar>& settings,
                         const Adjustment<Scalar>& solution, const BiasSettings<Scalar>& bias)
      : solved(table), seed(bias.seed), monte_carlo(bias.method == BiasMethod::kMonteCarlo) {
    const BiasModel<Scalar> model(settings, solution, bias);
    geometry = model.geometry;
    judged = model.judged;
    threshold = model.threshold;
    noise_px = model.noise_px;
  }

  /// How to solve a sample: with the weights frozen, starting from and drawn towards the solution.
  [[nodiscard]] TT_INLINE AdjustmentSettings<Scalar> settings(
      const AdjustmentSettings<Scalar>& original) const {
    AdjustmentSettings<Scalar> result = original;
    result.prior_mean = geometry;
    result.loss_scale = kNoLimit;
    result.gate = kNoLimit;
    result.tolerance = Scalar(sizeof(Scalar) == sizeof(float) ? 1e-5 : 1e-12) * square(noise_px);
    // The sigma-point sum multiplies any remaining error of the centre's solve by the number of points.
    if (!monte_carlo) result.min_iterations = 4;
    result.max_iterations = 20;
    result.triangulate = false;
    return result;
  }

  /// The point that a sigma point moves, or −1 for the centre.
  TT_INLINE static int moved_point(int sample) { return sample == 0 ? -1 : (sample - 1) / (2 * kRows); }

  /// Writes one point of a sample into `to`.
  TT_INLINE void draw(int sample, int index, const Table& to) const {
    Observations<Scalar> observations = solved.observations(index);
    Scalar weight = *solved.at(Table::kWeight, index);
    if (!(weight > 0)) {
      to.clear(index);
      return;
    }
    const TruncatedNoise<Scalar> noise(threshold, judged, observations, noise_px);
    const Scalar sign = sample % 2 == 1 ? 1 : -1;
    Pixels<Scalar> pixels = monte_carlo ? zeros<Scalar, kRows>() : noise.mean_px();
    if (monte_carlo && sample > 0) {
      TT_UNROLL
      for (int frame = 0; frame < 2; ++frame) {
        const RandomWords words =
            philox({{static_cast<std::uint32_t>((sample - 1) / 2), static_cast<std::uint32_t>(index),
                     static_cast<std::uint32_t>(frame), 1}},
                   seed);
        const Vec2<float> left = normal_pair(words[0], words[1]);
        const Vec2<float> right = normal_pair(words[2], words[3]);
        const Array<Scalar, 4> unit{{sign * left.x, sign * left.y, sign * right.x, sign * right.y}};
        if (noise.margins[frame].sigmas + dot(noise.margins[frame].direction, unit) < 0) weight = 0;
        TT_UNROLL
        for (int i = 0; i < 4; ++i) pixels[4 * frame + i] = unit[i] * noise_px;
      }
    } else if (!monte_carlo && index == moved_point(sample)) {
      const int column = (sample - 1) / 2 % kRows;
      add_scaled(pixels, noise.column_px(column), sign * sigma_point_spread(noise, column));
    }

    const Point<Scalar> point = solved.point(index);
    const Array<Vec3<Scalar>, kViews> directions = into_views(geometry, point);
    TT_UNROLL
    for (int view = 0; view < kViews; ++view) {
      observations[view].ray =
          to_ray(directions[view]) +
          inverse(observations[view].whitening) * Vec2<Scalar>{pixels[2 * view], pixels[2 * view + 1]};
    }
    to.set_observations(index, observations);
    to.set_point(index, point);
    *to.at(Table::kUse, index) = weight;
  }

  /// The bias is the centre's offset, plus this times each other sample's difference from it.
  [[nodiscard]] TT_INLINE Scalar sample_weight(int sample, int samples) const {
    if (sample == 0) return 0;
    if (monte_carlo) return Scalar(1) / Scalar(samples - 1);
    const int index = moved_point(sample);
    if (!(*solved.at(Table::kWeight, index) > 0)) return 0;
    const TruncatedNoise<Scalar> noise(threshold, judged, solved.observations(index), noise_px);
    return 1 / (2 * square(sigma_point_spread(noise, (sample - 1) / 2 % kRows)));
  }
};

/// Turns a bias of the parameters into the gradient that causes it.
template <class Scalar>
TT_INLINE Array<Scalar, kMaxParameters> gradient_of_shift(const AdjustmentSettings<Scalar>& settings,
                                                          const Adjustment<Scalar>& solution,
                                                          const Array<Scalar, kMaxParameters>& shift) {
  Array<Scalar, kMaxParameters> gradient;
  for (int i = 0; i < kMaxParameters; ++i) {
    gradient[i] = settings.prior_weight[i] * shift[i];
    for (int k = 0; k < kMaxParameters; ++k) {
      gradient[i] += solution.equations.hessian(larger(i, k), smaller(i, k)) * shift[k];
    }
  }
  return gradient;
}

struct BiasEstimate {
  Array<float, kMaxParameters> gradient{};  ///< Zero unless `valid`.
  bool valid = false;
  int failed_samples = 0;
};

/// Too few points, a failed sample or a number that is not finite give no correction.
TT_INLINE BiasEstimate checked_bias(const Adjustment<float>& solution,
                                    const Array<float, kMaxParameters>& gradient, int failed_samples) {
  BiasEstimate estimate;
  estimate.failed_samples = failed_samples;
  estimate.valid =
      solution.usable() && solution.points >= 4 && failed_samples == 0 && dot(gradient, gradient) < kNoLimit;
  if (estimate.valid) estimate.gradient = gradient;
  return estimate;
}

}  // namespace truetrack::kernels
