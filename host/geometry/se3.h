#pragma once

#include <Eigen/Core>

#include "truetrack/calibration.h"

namespace truetrack::host {

using Vector2 = Eigen::Vector2d;
using Vector3 = Eigen::Vector3d;
using Vector6 = Eigen::Matrix<double, 6, 1>;
using Matrix3 = Eigen::Matrix3d;
using Matrix6 = Eigen::Matrix<double, 6, 6>;

constexpr double kDegree = 3.14159265358979323846 / 180;

/// skew(a) b = a × b
Matrix3 skew(const Vector3& a);
Matrix3 so3_exp(const Vector3& rotation_vector);
Vector3 so3_log(const Matrix3& rotation);
/// exp(φ + δ) ≈ exp(J δ) exp(φ)
Matrix3 so3_left_jacobian(const Vector3& rotation_vector);

/// A rigid transform. Tangent vectors hold the translation, then the rotation (docs/conventions.md).
struct Se3 {
  Matrix3 rotation = Matrix3::Identity();
  Vector3 translation = Vector3::Zero();

  static Se3 translation_by(const Vector3& offset) { return {Matrix3::Identity(), offset}; }
  static Se3 exp(const Vector6& tangent);
  [[nodiscard]] Vector6 log() const;
  [[nodiscard]] Se3 inverse() const;
  /// T exp(ξ) = exp(adjoint ξ) T
  [[nodiscard]] Matrix6 adjoint() const;
  /// The same transform, without the rounding error that long products leave in the rotation.
  [[nodiscard]] Se3 normalized() const;
};

Se3 operator*(const Se3& a, const Se3& b);
Vector3 operator*(const Se3& transform, const Vector3& point);

Se3 to_se3(const Pose& pose);
Pose to_pose(const Se3& transform);

}  // namespace truetrack::host
