#include "pipeline/io/poses.h"

#include <cmath>

namespace truetrack::pipeline {
namespace {

/// Allows for a rotation typed with three decimals.
constexpr double kRotationTolerance = 1e-2;

}  // namespace

std::optional<Se3> pose_from_rows(const double* rows) {
  Se3 pose;
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) pose.rotation(row, column) = rows[4 * row + column];
    pose.translation[row] = rows[4 * row + 3];
  }
  const double error = (pose.rotation.transpose() * pose.rotation - host::Matrix3::Identity()).norm();
  if (!(error < kRotationTolerance) || pose.rotation.determinant() < 0) return std::nullopt;
  return pose.normalized();
}

std::array<double, 12> to_rows(const Pose& pose) {
  const auto& [r, t] = pose;
  return {r[0], r[1], r[2], t[0], r[3], r[4], r[5], t[1], r[6], r[7], r[8], t[2]};
}

std::optional<Se3> pose_from_quaternion(const Eigen::Quaterniond& rotation,
                                        const host::Vector3& translation) {
  if (!(std::abs(rotation.norm() - 1) < kRotationTolerance)) return std::nullopt;
  return Se3{rotation.normalized().toRotationMatrix(), translation};
}

}  // namespace truetrack::pipeline
