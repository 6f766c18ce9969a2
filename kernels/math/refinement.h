#pragma once

// One step of iterative refinement for a sigma point's solve.
//
// In float32 a residual is off by about 2e-5 px. The sigma-point sum takes the centre's solution once for
// each point, so with 200 points that rounding alone is up to a seventh of the bias. Residuals in double
// precision show what each solve has left, and the Jacobians may stay in float32.

#include "kernels/math/bias_samples.h"

namespace truetrack::kernels {

template <int N>
struct Refinement {
  Geometry<float> geometry;
  Geometry<double> exact;

  /// For a sample that was solved to `offset` from `start`.
  TT_INLINE Refinement(const Geometry<float>& start, const Array<float, kMaxParameters>& offset) {
    Array<double, N> wide;
    TT_UNROLL
    for (int i = 0; i < N; ++i) wide[i] = offset[i];
    exact = perturbed(convert<double>(start), wide);
    geometry = convert<float>(exact);
  }

  /// Adds one point's part of the reduced gradient. The table's point has to fit the sample already.
  TT_INLINE void add_gradient(const LandmarkTable<float>& sample, int index, Array<float, N>& sum) const {
    const float weight = *sample.at(LandmarkTable<float>::kUse, index);
    if (!(weight > 0)) return;
    const Observations<float> observations = sample.observations(index);
    const Point<float> point = sample.point(index);
    const Array<Vec3<double>, kViews> directions =
        into_views(exact, Point<double>{{point[0], point[1], point[2]}});
    Pixels<float> residuals;
    TT_UNROLL
    for (int view = 0; view < kViews; ++view) {
      const Observation<float>& seen = observations[view];
      const Vec2<double> ray = to_ray(directions[view]);
      const Vec2<float> residual = seen.whitening * Vec2<float>{static_cast<float>(seen.ray.x - ray.x),
                                                                static_cast<float>(seen.ray.y - ray.y)};
      residuals[2 * view] = residual.x;
      residuals[2 * view + 1] = residual.y;
    }
    TT_RELOAD
    const Rows<float, N> rows = linearize<N>(geometry, observations, point);
    Gradient<float, N> gradient;
    gradient.add(rows, residuals);
    add_scaled(sum, Elimination<float, N>(rows).reduce(gradient), weight);
  }
};

/// One entry of `gradient_of_shift` for the refined solution, from the sum of `add_gradient`. The prior's
/// pull on the sample cancels its term there.
TT_INLINE float refined_gradient(const Adjustment<float>& solution, const float* offset, int row,
                                 float left) {
  double sum = left;
  for (int k = 0; k < kMaxParameters; ++k)
    sum += double{solution.equations.hessian(larger(row, k), smaller(row, k))} * offset[k];
  return static_cast<float>(sum);
}

}  // namespace truetrack::kernels
