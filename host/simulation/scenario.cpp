#include "host/simulation/scenario.h"

#include <cmath>
#include <stdexcept>

namespace truetrack::simulation {

host::Vector6 Decalibration::at(std::int64_t frame) const {
  switch (kind) {
    case Kind::kConstant:
      return amplitude;
    case Kind::kSine:
      return amplitude * std::sin(360 * host::kDegree * static_cast<double>(frame) / sine_period_frames);
    case Kind::kShock:
      return amplitude * (frame >= shock_frame ? 1 : 0);
    case Kind::kVibration:
      return amplitude * (frame / 2 % 2 == 0 ? 1 : -1);
    case Kind::kNone:
      break;
  }
  return host::Vector6::Zero();
}

Calibration car_rig(int width, int height) {
  Calibration rig;
  rig.left.width = width;
  rig.left.height = height;
  rig.left.fx = rig.left.fy = 0.575 * width;
  rig.left.cx = (width - 1) / 2.0;
  rig.left.cy = (height - 1) / 2.0;
  rig.right = rig.left;
  rig.right_from_left.translation = {-0.54, 0, 0};
  return rig;
}

GroundTruth::GroundTruth(const Scenario& scenario)
    : scenario_(scenario), trajectory_(scenario.motion, scenario.seed) {
  for (const Camera* camera : {&scenario.calibration.left, &scenario.calibration.right}) {
    if (!(camera->width > 0 && camera->height > 0 && camera->fx > 0 && camera->fy > 0)) {
      throw std::invalid_argument("scenario: each camera needs a positive width, height and focal length");
    }
  }
  if (!(scenario.frame_period_ns > 0 && scenario.decalibration.sine_period_frames > 0)) {
    throw std::invalid_argument("scenario: frame_period_ns and sine_period_frames must be positive");
  }
}

host::Se3 GroundTruth::world_from_left(std::int64_t frame) const {
  return trajectory_.at(time_s(frame)).world_from_left;
}

host::Se3 GroundTruth::right_from_left(std::int64_t frame) const {
  return host::Se3::exp(scenario_.decalibration.at(frame)) *
         host::to_se3(scenario_.calibration.right_from_left);
}

host::Se3 GroundTruth::world_from_right(std::int64_t frame) const {
  return world_from_left(frame) * right_from_left(frame).inverse();
}

}  // namespace truetrack::simulation
