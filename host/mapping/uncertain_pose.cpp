#include "host/mapping/uncertain_pose.h"

#include <Eigen/Cholesky>

namespace truetrack::mapping {
namespace {

Matrix6 carried(const Se3& transform, const Matrix6& covariance) {
  const Matrix6 adjoint = transform.adjoint();
  const Matrix6 half = adjoint.lazyProduct(covariance);
  return half.lazyProduct(adjoint.transpose());
}

}  // namespace

UncertainPose UncertainPose::inverse() const { return {mean.inverse(), carried(mean, covariance)}; }

UncertainPose operator*(const UncertainPose& a, const UncertainPose& b) {
  return {(a.mean * b.mean).normalized(), carried(b.mean.inverse(), a.covariance) + b.covariance};
}

UncertainPose fuse(const UncertainPose& a, const UncertainPose& b) {
  const Matrix6 gain = Matrix6(a.covariance + b.covariance).llt().solve(a.covariance).transpose();
  return {a.mean * Se3::exp(gain * (a.mean.inverse() * b.mean).log()), gain.lazyProduct(b.covariance)};
}

}  // namespace truetrack::mapping
