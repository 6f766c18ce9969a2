#include "host/simulation/trajectory.h"

#include <Eigen/Geometry>
#include <cmath>
#include <stdexcept>

#include "host/simulation/random.h"

namespace truetrack::simulation {

using host::kDegree;
using host::Matrix3;
using host::Vector3;

/// A quantity with its first two derivatives in time.
struct Trajectory::Jet {
  double value = 0;
  double rate = 0;
  double acceleration = 0;

  Jet operator+(const Jet& b) const {
    return {value + b.value, rate + b.rate, acceleration + b.acceleration};
  }
  Jet operator*(double s) const { return {value * s, rate * s, acceleration * s}; }
  /// f(*this), given f, f′ and f″ at `value`.
  [[nodiscard]] Jet chain(double f, double df, double ddf) const {
    return {f, df * rate, df * acceleration + ddf * rate * rate};
  }
};

MotionOptions hand_held_motion() {
  MotionOptions options;
  options.speed_m_per_s = 0.6;
  options.scale = 0.2;
  options.shake = 6;
  return options;
}

Trajectory::Trajectory(const MotionOptions& options, std::uint32_t seed) : options_(options) {
  if (!(options.speed_m_per_s >= 0 && options.shake >= 0 && options.scale > 0 && options.ramp_s > 0)) {
    throw std::invalid_argument(
        "motion: speed and shake must not be negative; scale and ramp must be positive");
  }
  const double start_s = options.start_s.value_or(0);
  if (!(start_s >= 0 && options.stop_s.value_or(start_s) >= start_s)) {
    throw std::invalid_argument("motion: the times must satisfy 0 <= start_s <= stop_s");
  }
  Random random(seed, Stream::kPath);
  const auto waves = [&random](double amplitude, double frequency) {
    return Waves{Wave{amplitude * random.sign(), frequency * random.uniform(0.8, 1.2)},
                 Wave{0.45 * amplitude * random.sign(), 2.5 * frequency * random.uniform(0.8, 1.2)}};
  };
  road_slope_ = waves(0.5, 1 / (36 * options.scale));
  surge_ = waves(0.4, 0.3);
  bounce_ = waves(0.015 * options.shake * options.scale, 2.7);
  yaw_ = waves(0.2 * kDegree * options.shake, 1.1);
  pitch_ = waves(0.4 * kDegree * options.shake, 2.1);
  roll_ = waves(0.5 * kDegree * options.shake, 1.5);
}

Trajectory::Jet Trajectory::sum(const Waves& waves, const Jet& argument) {
  Jet total;
  for (const auto& [amplitude, frequency] : waves) {
    const Jet phase = argument * frequency;
    const double sine = std::sin(phase.value);
    total = total + phase.chain(sine, std::cos(phase.value), -sine) * amplitude;
  }
  return total;
}

// Everything is a function of this clock, which halts while the rig is at rest.
Trajectory::Jet Trajectory::moving_time(double time_s) const {
  // The integral of a quintic step from 0 to 1, so that the jerk is continuous too.
  const auto since = [&](double begin_s) -> Jet {
    const double ramp = options_.ramp_s;
    const double x = (time_s - begin_s) / ramp;
    if (x <= 0) return {};
    if (x >= 1) return {ramp * (x - 0.5), 1, 0};
    const double x2 = x * x;
    return {ramp * x2 * x2 * (2.5 + x * (x - 3)), x2 * x * (10 + x * (6 * x - 15)),
            30 * x2 * (1 - x) * (1 - x) / ramp};
  };
  if (options_.speed_m_per_s == 0) return {};
  const Jet started = options_.start_s ? since(*options_.start_s) : Jet{time_s, 1, 0};
  return options_.stop_s ? started + since(*options_.stop_s) * -1 : started;
}

Trajectory::Jet Trajectory::road_x(const Jet& z) const {
  Jet x;
  for (const auto& [slope, frequency] : road_slope_) {
    const Jet phase = z * frequency;
    const double cosine = std::cos(phase.value);
    x = x + phase.chain(1 - cosine, std::sin(phase.value), cosine) * (slope / frequency);
  }
  return x;
}

Trajectory::Jet Trajectory::road_heading(const Jet& z) const {
  const Jet slope = sum(road_slope_, z);
  const double derivative = 1 / (1 + slope.value * slope.value);
  return slope.chain(std::atan(slope.value), derivative, -2 * slope.value * derivative * derivative);
}

host::Se3 Trajectory::world_from_road(double z_m) const {
  return {host::so3_exp({0, road_heading({z_m}).value, 0}), {road_x({z_m}).value, 0, z_m}};
}

Kinematics Trajectory::at(double time_s) const {
  const Jet clock = moving_time(time_s);
  const Jet z = (clock + sum(surge_, clock)) * options_.speed_m_per_s;
  const Jet x = road_x(z);
  const Jet y = sum(bounce_, clock);
  Kinematics state{{Matrix3::Identity(), {x.value, y.value, z.value}},
                   {x.rate, y.rate, z.rate},
                   {x.acceleration, y.acceleration, z.acceleration},
                   Vector3::Zero(),
                   Vector3::Zero()};

  // Turns the camera about one of its own axes, as a joint of a kinematic chain does.
  const auto turn = [&state](const Vector3& axis, const Jet& angle) {
    const Matrix3 joint = host::so3_exp(axis * angle.value);
    const Vector3 carried = joint.transpose() * state.angular_velocity;
    state.world_from_left.rotation *= joint;
    state.angular_velocity = carried + axis * angle.rate;
    state.angular_acceleration = joint.transpose() * state.angular_acceleration +
                                 carried.cross(axis) * angle.rate + axis * angle.acceleration;
  };
  const Jet swing = sum({Wave{options_.swing_rad, 360 * kDegree * options_.swing_hz}, Wave{}}, clock);
  turn(Vector3::UnitY(), road_heading(z) + sum(yaw_, clock) + swing);
  turn(Vector3::UnitX(), sum(pitch_, clock));
  turn(Vector3::UnitZ(), sum(roll_, clock) + swing);
  return state;
}

}  // namespace truetrack::simulation
