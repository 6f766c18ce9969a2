#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "host/calibration/lens_error.h"
#include "host/calibration/view.h"
#include "host/geometry/camera.h"

namespace truetrack::calibration {

struct Keyframe {
  std::int64_t timestamp_ns = 0;
  Se3 left_from_world;
  bool starts_piece = false;  ///< It shares no point with earlier keyframes, so its pose is held.
};

struct Observation {
  View left;
  std::optional<StereoMatch> match;
};

struct MapPoint {
  int first_keyframe = 0;
  Vector3 position = Vector3::Zero();     ///< (x/z, y/z, 1/z) in the left camera of the first keyframe.
  std::vector<Observation> observations;  ///< In successive keyframes.
  bool held_out = false;                  ///< Its stereo matches judge the rig, and no fit uses them.

  [[nodiscard]] int last_keyframe() const {
    return first_keyframe + static_cast<int>(observations.size()) - 1;
  }
  [[nodiscard]] bool fits_match(const Observation& observation) const {
    return observation.match && !held_out;
  }
  [[nodiscard]] bool has_depth() const {
    return observations.size() > 1 || (!observations.empty() && fits_match(observations[0]));
  }
};

/// A point in a camera's axes, as its position times `inverse_depth`. It may be at infinity, or beyond.
struct ScaledPoint {
  Vector3 direction;
  double inverse_depth;

  static ScaledPoint of(const Vector3& position) { return {{position.x(), position.y(), 1}, position.z()}; }
  [[nodiscard]] Vector2 ray() const { return direction.head<2>() / direction.z(); }
};

inline ScaledPoint operator*(const Se3& transform, const ScaledPoint& point) {
  return {transform.rotation * point.direction + transform.translation * point.inverse_depth,
          point.inverse_depth};
}

/// All that is estimated. Until the rig is found it is a monocular map of arbitrary scale, and then in
/// metres.
struct KeyframeMap {
  explicit KeyframeMap(const Calibration& calibration)
      : focal_px(host::focal_length_px(calibration.right)), lens_error(calibration.right) {}

  double focal_px;  ///< Of the right camera.

  std::vector<Keyframe> keyframes;
  std::vector<MapPoint> points;
  std::optional<Se3> right_from_left;
  LensError lens_error;
  double left_noise = 1;   ///< The size of the whitened errors of the left views,
  double match_noise = 1;  ///< and of the stereo matches.

  [[nodiscard]] int newest() const { return static_cast<int>(keyframes.size()) - 1; }
  [[nodiscard]] Se3 left_from_first(const MapPoint& point, int keyframe) const {
    return keyframes[keyframe].left_from_world * keyframes[point.first_keyframe].left_from_world.inverse();
  }
  [[nodiscard]] ScaledPoint in_keyframe(const MapPoint& point, int keyframe) const {
    return left_from_first(point, keyframe) * ScaledPoint::of(point.position);
  }
};

}  // namespace truetrack::calibration
