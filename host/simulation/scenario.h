#pragma once

#include <cstdint>
#include <vector>

#include "host/geometry/se3.h"
#include "host/simulation/trajectory.h"
#include "truetrack/calibration.h"

namespace truetrack::simulation {

/// How the right camera departs from its calibration.
struct Decalibration {
  enum class Kind {
    kNone,
    kConstant,
    kSine,       ///< amplitude · sin(2π frame / sine_period_frames)
    kShock,      ///< Zero before `shock_frame`, the amplitude from then on.
    kVibration,  ///< +amplitude for two frames, −amplitude for two, and so on.
  };

  Kind kind = Kind::kNone;
  host::Vector6 amplitude = (host::Vector6() << 0, 0, 0, 1, 1, 1).finished() * 0.3 * host::kDegree;
  std::int64_t shock_frame = 33;  ///< By custom a third of the way through the sequence.
  double sine_period_frames = 63;

  /// θ in `true right_from_left = exp(θ) · calibrated right_from_left`.
  [[nodiscard]] host::Vector6 at(std::int64_t frame) const;
};

/// A rectified rig with a car's baseline of 0.54 m and a field of view of 82°, like KITTI's at full size.
Calibration car_rig(int width = 1240, int height = 376);

/// A textured box that is no part of the world. Only images show it.
struct Mover {
  host::Vector3 size_m = host::Vector3::Ones();
  host::Vector3 position_m = host::Vector3::Zero();  ///< Of the middle of its base, at time zero.
  host::Vector3 velocity = host::Vector3::Zero();
  host::Vector3 acceleration = host::Vector3::Zero();
  bool with_rig =
      false;  ///< Whether these are in the left camera's frame, as for a bonnet, or in the world's.
};

/// What images, tracks and IMU samples have in common. Those made from one scenario agree with each other.
struct Scenario {
  Calibration calibration = car_rig();  ///< As the estimator is told it.
  MotionOptions motion;
  Decalibration decalibration;
  std::int64_t frame_period_ns = 100'000'000;
  std::uint32_t seed = 0;
  std::vector<Mover> movers;
};

/// The exact poses of a scenario, for any frame.
class GroundTruth {
 public:
  /// Throws std::invalid_argument for a scenario that cannot be simulated.
  explicit GroundTruth(const Scenario& scenario);

  [[nodiscard]] const Scenario& scenario() const { return scenario_; }
  [[nodiscard]] const Trajectory& trajectory() const { return trajectory_; }

  [[nodiscard]] std::int64_t timestamp_ns(std::int64_t frame) const {
    return frame * scenario_.frame_period_ns;
  }
  [[nodiscard]] double time_s(std::int64_t frame) const {
    return 1e-9 * static_cast<double>(timestamp_ns(frame));
  }
  [[nodiscard]] host::Se3 world_from_left(std::int64_t frame) const;
  /// The rig as it really is, decalibration included.
  [[nodiscard]] host::Se3 right_from_left(std::int64_t frame) const;
  [[nodiscard]] host::Se3 world_from_right(std::int64_t frame) const;

 private:
  Scenario scenario_;
  Trajectory trajectory_;
};

}  // namespace truetrack::simulation
