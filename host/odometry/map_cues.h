#pragma once

#include <array>
#include <optional>

namespace truetrack::host {

/// What mapping needs to know of a frame, beside its result.
struct MapCues {
  /// The frame is lost and the odometry starts anew from it, so no later frame can measure the way here.
  bool restarts = false;
  double inverse_depth = 0;                   ///< The mean of the last inliers.
  std::optional<std::array<double, 3>> down;  ///< In the left camera's axes, while an IMU is in use.
};

}  // namespace truetrack::host
