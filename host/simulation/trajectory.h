#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "host/geometry/se3.h"

namespace truetrack::simulation {

/// The defaults are a car.
struct MotionOptions {
  double speed_m_per_s = 10;      ///< The mean, along z. Zero stands still.
  double scale = 1;               ///< Multiplies every length of the road and the scene, but not the speed.
  double shake = 1;               ///< Multiplies the pitch, roll, yaw wobble and bounce.
  std::optional<double> start_s;  ///< At rest until then. Otherwise the rig is moving at time zero.
  std::optional<double> stop_s;   ///< Begins to slow to a standstill then.
  double ramp_s = 2;              ///< How long starting and stopping take.
  double swing_rad = 0;           ///< The amplitude of fast turns, in yaw and in roll,
  double swing_hz = 1;            ///< and their frequency.
};

/// A walk at 0.6 m/s through the scene at a fifth of its size, with a shaky hand.
MotionOptions hand_held_motion();

/// The left camera's pose and its exact derivatives.
struct Kinematics {
  host::Se3 world_from_left;
  host::Vector3 velocity;              ///< In the world's axes.
  host::Vector3 acceleration;          ///< In the world's axes, without gravity.
  host::Vector3 angular_velocity;      ///< In the camera's axes.
  host::Vector3 angular_acceleration;  ///< In the camera's axes.
};

/// An endless winding drive along the world's z axis, in closed form. At time zero the camera is level and
/// coincides with the world, so gravity points along +y.
class Trajectory {
 public:
  /// Throws std::invalid_argument for options out of range.
  Trajectory(const MotionOptions& options, std::uint32_t seed);

  [[nodiscard]] Kinematics at(double time_s) const;
  /// The level pose on the road's centre line at a given z, facing along the road.
  [[nodiscard]] host::Se3 world_from_road(double z_m) const;

 private:
  struct Wave {
    double amplitude = 0;
    double frequency = 1;  ///< Radians a metre for bends, radians a second for the rest.
  };
  using Waves = std::array<Wave, 2>;
  struct Jet;

  [[nodiscard]] Jet moving_time(double time_s) const;
  [[nodiscard]] Jet road_x(const Jet& z) const;
  [[nodiscard]] Jet road_heading(const Jet& z) const;
  static Jet sum(const Waves& waves, const Jet& argument);

  MotionOptions options_;
  Waves road_slope_, surge_, bounce_, yaw_, pitch_, roll_;
};

}  // namespace truetrack::simulation
