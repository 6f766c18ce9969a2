#include "host/filter/two_frame_measurement.h"

#include <algorithm>
#include <cmath>

#include "host/geometry/rigid.h"

namespace truetrack::host {
namespace {

constexpr int kErrors = TwoFrameMeasurement::kSize;
/// Keeps the weights finite on noise-free input. In px².
constexpr double kLeastPixelVariance = 1e-6;

/// Overwrites information and gradient with U and U⁻ᵀ gradient, for Uᵀ U = information. A direction that
/// holds no more than float32's rounding is dropped.
void take_root(TwoFrameMeasurement::Matrix& matrix, TwoFrameMeasurement::Vector& gradient) {
  const TwoFrameMeasurement::Vector rounding = 2e-6 * matrix.diagonal();
  for (int row = 0; row < kErrors; ++row) {
    const double scale =
        matrix(row, row) > std::max(rounding[row], 0.0) ? 1 / std::sqrt(matrix(row, row)) : 0;
    matrix.row(row).head(row).setZero();
    matrix.row(row) *= scale;
    gradient[row] *= scale;
    for (int below = row + 1; below < kErrors && scale > 0; ++below) {
      matrix.row(below) -= matrix(row, below) * matrix.row(row);
      gradient[below] -= matrix(row, below) * gradient[row];
    }
  }
}

}  // namespace

int kernel_parameter(int error) {
  constexpr std::array<int, 6> kFirst{kernels::kMotionTranslation,       kernels::kMotionRotation,
                                      kernels::kReferenceRigTranslation, kernels::kReferenceRigRotation,
                                      kernels::kCurrentRigTranslation,   kernels::kCurrentRigRotation};
  return kFirst[error / 3] + error % 3;
}

TwoFrameMeasurement to_measurement(const kernels::AdjustmentSettings<float>& settings,
                                   const kernels::Adjustment<float>& adjustment,
                                   const kernels::BiasEstimate& bias,
                                   const std::array<bool, 6>& free_rig_axes, bool rig_is_known) {
  TwoFrameMeasurement result;
  TwoFrameMeasurement::Vector solution;
  for (int i = 0; i < kErrors; ++i) solution[i] = adjustment.offset[kernel_parameter(i)];
  result.motion = Se3::exp(solution.segment<6>(0)) * to_se3(settings.prior_mean.motion);
  result.rigs = {Se3::exp(solution.segment<6>(6)) * to_se3(settings.prior_mean.reference_rig),
                 Se3::exp(solution.segment<6>(12)) * to_se3(settings.prior_mean.current_rig)};

  const auto is_free = [&](int error) { return error < 6 || free_rig_axes[error % 6]; };
  const double weight = 1 / std::max<double>(adjustment.covariance_scale, kLeastPixelVariance);
  for (int i = 0; i < kErrors; ++i) {
    if (!is_free(i)) continue;
    const int row = kernel_parameter(i);
    result.offset[i] = weight * (adjustment.equations.gradient[row] - bias.gradient[row]);
    for (int k = 0; k < kErrors; ++k) {
      const int column = kernel_parameter(k);
      if (is_free(k))
        result.root(i, k) =
            weight * adjustment.equations.hessian(std::max(row, column), std::min(row, column));
    }
  }
  take_root(result.root, result.offset);

  if (bias.valid) {
    // The kernels perturb the inverse of the motion that Result::bias is of.
    kernels::Array<float, kernels::kMaxParameters> prior_weight = settings.prior_weight;
    if (rig_is_known) std::fill(prior_weight.values + 6, prior_weight.values + kErrors, 1e16F);
    const auto shift =
        kernels::factor_with_prior(adjustment.equations.hessian, prior_weight).solve(bias.gradient);
    for (int i = 0; i < 6; ++i) result.bias[i] = -shift[i];
  }
  return result;
}

TwoFrameMeasurement with_doubt(TwoFrameMeasurement measurement) {
  TwoFrameMeasurement::Matrix rig_rows = measurement.root;
  rig_rows.topRows<6>().setZero();
  TwoFrameMeasurement::Matrix information = rig_rows.transpose().lazyProduct(rig_rows);
  TwoFrameMeasurement::Vector gradient = rig_rows.transpose().lazyProduct(measurement.offset);
  for (int axis = 0; axis < 3; ++axis) {
    const double variance = std::pow(measurement.rig_doubt[axis], 2);
    const TwoFrameMeasurement::Vector cross = information.col(9 + axis) + information.col(15 + axis);
    const double gain = variance / (1 + variance * (cross[9 + axis] + cross[15 + axis]));
    gradient -= cross * (gain * (gradient[9 + axis] + gradient[15 + axis]));
    information -= cross.lazyProduct(gain * cross.transpose());
  }
  take_root(information, gradient);
  measurement.root.bottomRows<12>() = information.bottomRows<12>();
  measurement.offset.tail<12>() = gradient.tail<12>();
  return measurement;
}

int add_row(const TwoFrameMeasurement& measurement, int index, const TwoFrameMeasurement::Vector& difference,
            double weight, const RigErrors& rigs, Measurements& rows) {
  if (measurement.root(index, index) == 0) return -1;
  const TwoFrameMeasurement::Vector row = weight * measurement.root.row(index);
  const double innovation = weight * measurement.offset[index] + row.dot(difference);
  const int added = rows.add(row_of(&innovation, 1));
  rigs.add_jacobian(rows, added, 0, row_of(&row[6], 6));
  rigs.add_jacobian(rows, added, 1, row_of(&row[12], 6));
  return added;
}

Vector6 current_rig_sigma(const TwoFrameMeasurement& measurement, const std::array<bool, 6>& free_rig_axes) {
  Matrix6 root = measurement.root.bottomRightCorner<6, 6>();
  root.diagonal() = root.diagonal().cwiseMax(1.0);
  Vector6 sigma = root.triangularView<Eigen::Upper>().solve(Matrix6::Identity()).rowwise().norm();
  for (int axis = 0; axis < 6; ++axis) sigma[axis] = free_rig_axes[axis] ? sigma[axis] : 0;
  return sigma;
}

}  // namespace truetrack::host
