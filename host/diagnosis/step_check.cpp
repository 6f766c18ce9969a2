#include "host/diagnosis/step_check.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "host/diagnosis/normal_equations.h"
#include "host/geometry/quantile.h"

namespace truetrack::host {
namespace {

constexpr int kFramesInFit = 24;
/// The delay has to move a usual point by this much, and has to divide what the field leaves by this.
constexpr double kLeastEffectPx = 0.5;
constexpr double kLeastGain = 1.5;

}  // namespace

StepCheck::StepCheck(const Se3& right_from_left, double focal_px) : focal_px_(focal_px) {
  const Vector3 along = right_from_left.inverse().translation.normalized();
  const Vector3 across = Vector3::UnitZ().cross(along).normalized();
  rectified_from_left_ << along.transpose(), across.transpose(), along.cross(across).transpose();
  rectified_from_right_ = rectified_from_left_ * right_from_left.rotation.transpose();
  rows_.reserve(kFramesInFit * StereoPoints::kMost);
  misses_.reserve(rows_.capacity());
}

void StepCheck::add(const StereoPoints& points, double seconds) {
  if (delay_s_) return;
  for (const StereoPoint& point : points) {
    const auto rectified = [&](int view) -> Vector2 {
      const Matrix3& turn = view % 2 == 0 ? rectified_from_left_ : rectified_from_right_;
      return (turn * point.rays[view].homogeneous()).hnormalized();
    };
    const Vector2 before = rectified(kernels::kReferenceLeft);
    const Vector2 now = rectified(kernels::kCurrentLeft);
    // The flow is that of the left image, which a shaking mount does not move. It belongs to the middle of
    // the step.
    const double distance = rectified(kernels::kReferenceRight).y() - before.y() +
                            rectified(kernels::kCurrentRight).y() - now.y();
    const double x = (before.x() + now.x()) / 2;
    const double y = (before.y() + now.y()) / 2;
    Row row{{}, focal_px_ * distance / 2};
    row.terms << focal_px_ * (now.y() - before.y()) / seconds, 1, x, y, x * x, x * y, y * y, x * x * y,
        y * y * y;
    if (row.terms.allFinite() && std::isfinite(distance)) rows_.push_back(row);
  }
  if (++frames_ < kFramesInFit) return;
  if (rows_.size() > std::size_t{10} * kTerms) fit();
  rows_.clear();
  frames_ = 0;
}

void StepCheck::fit() {
  const auto median_miss = [this](const auto& miss_of) {
    misses_.clear();
    for (const Row& row : rows_) misses_.push_back(std::abs(miss_of(row)));
    return quantile_in_place(misses_, 0.5);
  };
  // Iteratively reweighted least squares, under a Cauchy loss as wide as twice the median miss.
  const auto solve = [&](bool with_delay, Terms& solution) {
    const auto miss_of = [&solution](const Row& row) { return row.distance_px - row.terms.dot(solution); };
    for (int iteration = 0; iteration < 5; ++iteration) {
      const double width = 2 * median_miss(miss_of) + 1e-3;
      NormalEquations<kTerms> equations;
      for (const Row& row : rows_)
        equations.add(row.terms, row.distance_px, cauchy_weight(miss_of(row), width));
      if (!with_delay) equations.hessian(0, 0) *= 1e12;
      solution = equations.solve();
    }
    return median_miss(miss_of);
  };
  Terms field = Terms::Zero();
  const double without = solve(false, field);
  if (!(without > kLeastEffectPx / 4)) return;
  Terms both = field;
  const double with = solve(true, both);
  const double effect_px = median_miss([&both](const Row& row) { return row.terms[0] * both[0]; });
  if (effect_px > kLeastEffectPx && without > kLeastGain * with) delay_s_ = both[0];
}

}  // namespace truetrack::host
