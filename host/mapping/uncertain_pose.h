#pragma once

#include "host/geometry/se3.h"

namespace truetrack::mapping {

using host::Matrix3;
using host::Matrix6;
using host::Se3;
using host::Vector3;
using host::Vector6;

/// A transform, with the covariance of ξ in `true = mean · exp(ξ)`.
struct UncertainPose {
  Se3 mean;
  Matrix6 covariance = Matrix6::Zero();

  [[nodiscard]] UncertainPose inverse() const;
};

/// The errors of the two are taken to be independent.
UncertainPose operator*(const UncertainPose& a, const UncertainPose& b);

/// The weighted mean of two independent estimates of one transform.
UncertainPose fuse(const UncertainPose& a, const UncertainPose& b);

}  // namespace truetrack::mapping
