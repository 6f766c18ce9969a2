#pragma once

#include <map>
#include <optional>

#include "host/geometry/se3.h"

namespace truetrack::markers {

enum class MotionModel {
  kFree,     ///< The velocity is constant in the world, wherever the camera looks.
  kForward,  ///< The camera moves along its optical axis, as on a cart.
};

/// The defaults allow for a hand-held camera and a consumer-grade gyro.
struct MotionOptions {
  MotionModel model = MotionModel::kFree;
  double velocity_walk = 1;          ///< m/s/√s
  double angular_velocity_walk = 2;  ///< rad/s/√s
  double position_walk = 0.03;       ///< m/√s
  double rotation_walk = 0.01;       ///< rad/√s, on frames without a gyro reading.
  double gyro_noise_density = 2e-3;  ///< rad/s/√Hz
  double gyro_bias_sigma = 0.03;     ///< rad/s, at the start.
  double gyro_bias_walk = 1e-4;      ///< rad/s/√s
  /// The velocity at the first frame, in the camera's axes and in m/s, if it is known exactly.
  std::optional<host::Vector3> initial_velocity;
};

struct Options {
  double size_m = 0;                    ///< The side of a marker, or a first guess at it.
  std::map<int, double> known_sizes_m;  ///< By id: markers with an exactly known side of their own.
  bool estimate_size = false;
  double pixel_noise_px = 0.5;
  MotionOptions motion;
  bool unrelated_frames = false;  ///< Each frame is placed by its markers alone, with no motion between them.
};

}  // namespace truetrack::markers
