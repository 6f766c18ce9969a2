#pragma once

#include "host/geometry/se3.h"
#include "truetrack/result.h"
#include "truetrack/state.h"

namespace truetrack::python {

struct BaseMotion {
  host::Se3 odom_from_base;
  host::Matrix6 pose_covariance;  ///< Of the position, and of a rotation about the fixed axes, both in odom.
  host::Vector6 twist;            ///< Of the base, in its own axes.
  host::Matrix6 twist_covariance;
};

/// From the left camera's estimates to a robot's, in the axes and frames of REP 103 and 105. It follows one
/// odometry, and the frame odom starts at the first pose of the base.
///
/// Gravity is known least at the start. So each frame levels the orientation anew, about the base's own
/// position, which therefore never jumps.
class RobotFrames {
 public:
  explicit RobotFrames(const host::Se3& base_from_camera) : base_from_camera_(base_from_camera) {}

  /// Call it once for each frame. `force` is an accelerometer's reading in the camera's axes, or zero. It
  /// levels the first frame, at which the filter has no gravity yet.
  BaseMotion follow(const Result& result, const State& state, const host::Vector3& force);

  /// At the latest frame. The frame map is at the base's first pose in the map, levelled by gravity.
  host::Se3 map_from_odom(const host::Se3& map_from_world, const State& state);

 private:
  /// Turns a frame upright and keeps its heading, which is that of x unless x was nearly vertical at first.
  class Level {
   public:
    host::Matrix3 upright_from_frame(const host::Vector3& up);

    /// The rotation that errors in roll and pitch cause. They show as yaw too if the heading slopes.
    [[nodiscard]] Eigen::Matrix<double, 3, 2> turn_by_tilt(const host::Matrix3& upright_from_frame) const;

   private:
    int heading_axis_ = -1;
  };

  host::Se3 base_from_camera_;
  host::Se3 start_from_base_;  ///< The start is the base's first pose.
  host::Matrix3 odom_from_start_ = host::Matrix3::Identity();
  host::Se3 odom_from_base_;
  Level odom_level_;
  /// How far one standard deviation of roll, and of pitch, has bent the path.
  Eigen::Matrix<double, 3, 2> path_by_tilt_ = Eigen::Matrix<double, 3, 2>::Zero();
  Level map_level_;
  host::Vector3 weighted_up_ = host::Vector3::Zero();  ///< In the axes of the map's start.
};

}  // namespace truetrack::python
