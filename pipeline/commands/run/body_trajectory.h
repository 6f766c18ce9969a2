#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "host/geometry/se3.h"
#include "pipeline/loop/observer.h"

namespace truetrack::pipeline {

/// The trajectory of a body at the left camera, with x forward, y left and z up. Its world starts at the
/// first pose, and is levelled by gravity where there is an IMU.
///
/// Gravity is known least at the start, so the poses are kept until the end, and all get the same rotation.
class BodyTrajectory : public Observer {
 public:
  void on_estimate(const Frame& frame, const Estimate& estimate) override;

  /// In TUM's format.
  [[nodiscard]] std::string text() const;

 private:
  std::vector<std::pair<std::int64_t, Pose>> poses_;
  host::Vector3 weighted_up_ = host::Vector3::Zero();  ///< In the odometry's world.
};

}  // namespace truetrack::pipeline
