#include "host/odometry/state.h"

#include <algorithm>
#include <cmath>

namespace truetrack::host {
namespace {

InertialState inertial_state_of(const OdometryFilter& filter, const ImuCalibration& calibration) {
  const BodyState& body = filter.body();
  const Se3& left_from_body = filter.model().left_from_body();
  const auto largest_sigma = [&filter](int first, int count) {
    return std::sqrt(std::max(filter.body_covariance(first, count).diagonal().maxCoeff(), 0.0));
  };
  InertialState state;
  Vector3::Map(state.gravity.data()) = left_from_body.rotation * body.gravity;
  state.gravity_sigma_rad = std::atan2(largest_sigma(BodyState::kGravity, 3), body.gravity.norm());
  Vector3::Map(state.gyroscope_bias.data()) = body.body_from_imu.transpose() * body.gyroscope_bias;
  Vector3::Map(state.accelerometer_bias.data()) = body.body_from_imu.transpose() * body.accelerometer_bias;
  state.left_from_imu = to_pose(left_from_body * Se3{body.body_from_imu, Vector3::Zero()});
  state.time_shift_s = calibration.time_shift_s + body.imu_delay_s;
  state.rotation_error_rad = so3_log(body.body_from_imu).norm();
  state.rotation_sigma_rad = largest_sigma(BodyState::kImuRotation, 3);
  state.time_shift_sigma_s = largest_sigma(BodyState::kImuDelay, 1);
  return state;
}

}  // namespace

State state_of(const OdometryFilter& filter, const std::optional<ImuCalibration>& imu,
               std::int64_t timestamp_ns) {
  const Matrix6 left_from_body = filter.model().left_from_body().adjoint();
  const Matrix6 half = left_from_body.lazyProduct(Matrix6(filter.body_covariance(BodyState::kVelocity, 6)));
  State state;
  state.timestamp_ns = timestamp_ns;
  Vector6::Map(state.twist.data()) =
      left_from_body * (Vector6() << filter.body().velocity, filter.body().angular_velocity).finished();
  Matrix6::Map(state.twist_covariance.data()) = half.lazyProduct(left_from_body.transpose());
  if (imu && filter.model().uses_imu()) state.imu = inertial_state_of(filter, *imu);
  return state;
}

std::vector<TrackedPoint> points_of(const std::vector<kernels::Track>& tracks,
                                    const kernels::Lens<float>& left, double baseline_m) {
  std::vector<TrackedPoint> points;
  for (const kernels::Track& track : tracks) {
    if (!track.inlier || !track.is_seen(kernels::kCurrentLeft) ||
        track.inverse_depth * left.fx * baseline_m < 1)
      continue;
    const kernels::Vec2<float> ray = unproject(left, track.pixels[kernels::kCurrentLeft]).ray;
    const float depth = 1 / track.inverse_depth;
    points.push_back({track.id, {ray.x * depth, ray.y * depth, depth}});
  }
  return points;
}

}  // namespace truetrack::host
