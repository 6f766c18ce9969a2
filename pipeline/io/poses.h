#pragma once

#include <Eigen/Geometry>
#include <array>
#include <optional>

#include "host/geometry/se3.h"

/// The forms that a pose has in files.
namespace truetrack::pipeline {

using host::Se3;

/// From the 12 numbers of [R t], row by row. It removes the error of rounded digits, and is empty if R
/// is no rotation.
std::optional<Se3> pose_from_rows(const double* rows);
std::array<double, 12> to_rows(const Pose& pose);

/// Empty unless the quaternion has about unit length.
std::optional<Se3> pose_from_quaternion(const Eigen::Quaterniond& rotation, const host::Vector3& translation);

}  // namespace truetrack::pipeline
