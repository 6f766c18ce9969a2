#include "pipeline/commands/run/body_trajectory.h"

#include <Eigen/Geometry>

#include "pipeline/results/rows.h"

namespace truetrack::pipeline {
namespace {

/// The axes, in a camera's, whose z is `up` and whose x is the camera's heading.
host::Se3 camera_from_upright(const host::Vector3& up) {
  constexpr double kLeastLevelShare = 0.1;
  host::Vector3 left = up.cross(host::Vector3::UnitZ());
  // A camera that looks straight down heads for the top of its image, and one that looks up for the bottom.
  if (left.norm() < kLeastLevelShare) left = up.cross(host::Vector3(0, up.z(), 0));
  left.normalize();
  host::Se3 axes;
  axes.rotation << left.cross(up), left, up;
  return axes;
}

}  // namespace

void BodyTrajectory::on_estimate(const Frame& /*frame*/, const Estimate& estimate) {
  poses_.emplace_back(estimate.result.timestamp_ns, estimate.result.world_from_camera);
  const std::optional<InertialState>& imu = estimate.state.imu;
  if (!imu || imu->gravity_sigma_rad <= 0) return;
  const host::Vector3 down = host::Vector3(imu->gravity.data()).normalized();
  weighted_up_ -= host::to_se3(estimate.result.world_from_camera).rotation * down /
                  (imu->gravity_sigma_rad * imu->gravity_sigma_rad);
}

std::string BodyTrajectory::text() const {
  const host::Se3 camera_from_body = camera_from_upright(-host::Vector3::UnitY());
  const host::Se3 upright_from_world =
      (weighted_up_.norm() > 0 ? camera_from_upright(weighted_up_.normalized()) : camera_from_body).inverse();
  std::string rows;
  for (const auto& [timestamp_ns, pose] : poses_)
    rows += tum_row(timestamp_ns, host::to_pose(upright_from_world * host::to_se3(pose) * camera_from_body));
  return rows;
}

}  // namespace truetrack::pipeline
