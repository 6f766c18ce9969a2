#pragma once

// Walls of textured panels, and a visitor whose odometry is as wrong as a test wants it.

#include <algorithm>
#include <vector>

#include "host/mapping/mapper.h"
#include "host/simulation/random.h"
#include "host/simulation/ray_caster.h"
#include "host/simulation/renderer.h"

namespace truetrack::mapping {

using Walls = std::vector<simulation::Facet>;

constexpr double kFullTurn = 360 * host::kDegree;

inline Se3 turned_by(double yaw_rad) { return {host::so3_exp({0, yaw_rad, 0}), Vector3::Zero()}; }

/// A panel that faces the origin of a frame from three metres ahead.
inline simulation::Facet panel(const Se3& world_from_frame, double width_m, std::uint32_t key,
                               double distance_m = 3) {
  return {world_from_frame * Vector3(-width_m / 2, -2.5, distance_m),
          world_from_frame.rotation.col(0),
          world_from_frame.rotation.col(1),
          width_m,
          5,
          0.6,
          128,
          key};
}

/// Eight walls around the origin, each with its own texture.
inline Walls room(std::uint32_t first_key = 100) {
  Walls walls;
  for (std::uint32_t i = 0; i < 8; ++i)
    walls.push_back(panel(turned_by(i * kFullTurn / 8), 2.6, first_key + i));
  return walls;
}

/// On a circle around the room's middle, looking outwards.
inline Se3 in_room(double turns, double radius_m = 0.8) {
  return turned_by(turns * kFullTurn) * Se3::translation_by({0, 0, radius_m});
}

inline Calibration gallery_rig() {
  Calibration rig = simulation::car_rig(320, 240);
  rig.right_from_left.translation = {-0.2, 0, 0};
  return rig;
}

class Visitor {
 public:
  explicit Visitor(Walls scene, Map map = {}, bool extends = true)
      : walls(std::move(scene)), mapper(rig_, std::move(map), extends) {}

  /// Shows the mapper the view from a true pose. Unless the way there is `measured`, the odometry has the
  /// camera standing still.
  std::optional<Fix> go(const Se3& world_from_camera, bool measured = true) {
    const bool first = truth.empty();
    ViewReport report;
    report.frame = static_cast<std::int64_t>(truth.size());
    report.measured = measured && !first;
    report.moved = true;
    report.right_from_left = knock * host::to_se3(rig_.right_from_left);
    if (report.measured)
      report.previous_from_camera.mean = truth.back().inverse() * world_from_camera * step_error;
    if (!first)
      report.previous_from_camera.covariance.diagonal() << Vector3::Constant(1e-4), Vector3::Constant(1e-5);
    truth.push_back(world_from_camera);
    const simulation::StereoImages images{0, look(world_from_camera),
                                          look(world_from_camera * report.right_from_left.inverse())};
    const std::optional<Fix> fix = mapper.add(report, images.view());
    if (fix) fixes.push_back(*fix);
    return fix;
  }

  /// Of a fix, in a map that began at `world_from_map`.
  [[nodiscard]] double error_m(const Fix& fix, const Se3& world_from_map) const {
    const Se3 found = mapper.map().keyframes[fix.keyframe].map_from_camera * fix.keyframe_from_camera;
    return ((world_from_map * found).translation - truth[fix.frame].translation).norm();
  }
  [[nodiscard]] double worst_error_m() const {
    double worst = 0;
    for (const Fix& fix : fixes) worst = std::max(worst, error_m(fix, truth[0]));
    return worst;
  }
  [[nodiscard]] int pieces() const {
    int count = 0;
    for (int i = 0; i < mapper.map().size(); ++i) count += mapper.map().keyframes[i].piece == i ? 1 : 0;
    return count;
  }

 private:
  simulation::Image look(const Se3& world_from_camera) {
    simulation::Image image{rig_.left.width, rig_.left.height, {}};
    for (const float grey : caster_.radiance(walls, world_from_camera, 1))
      image.pixels.push_back(static_cast<std::uint8_t>(std::clamp(grey + noise_.uniform(-2, 3), 0.0, 255.0)));
    return image;
  }

  Calibration rig_ = gallery_rig();
  simulation::RayCaster caster_{rig_.left};
  simulation::Random noise_{0, simulation::Stream::kPixels, 0};

 public:
  Walls walls;
  Se3 step_error;
  Se3 knock;  ///< Of the right camera, as the odometry has estimated it.
  Mapper mapper;
  std::vector<Se3> truth;
  std::vector<Fix> fixes;
};

}  // namespace truetrack::mapping
