#include "host/calibration/assessment.h"

#include <algorithm>
#include <cmath>

#include "host/calibration/reprojection.h"
#include "host/calibration/stereo_matcher.h"
#include "host/geometry/quantile.h"

namespace truetrack::calibration {

HeldOutError held_out_error(const KeyframeMap& map, const Se3& right_from_left) {
  std::vector<double> errors;
  for (const MapPoint& point : map.points) {
    for (const auto& [left, match] : point.observations) {
      if (point.held_out && match)
        errors.push_back(std::abs(rectification_error_px(right_from_left, left, match->right, map.focal_px)));
    }
  }
  return {host::median(errors), static_cast<int>(errors.size())};
}

double moved_beyond_px(double usual_px) { return 0.25 + 2 * usual_px; }

bool rig_has_moved(const KeyframeMap& map) {
  constexpr std::size_t kFewestMatches = 15;
  std::vector<std::vector<double>> errors(map.keyframes.size());
  for (const MapPoint& point : map.points) {
    // A point that is seen once takes any disparity for its depth.
    if (point.observations.size() < 2) continue;
    for (std::size_t index = 0; index < point.observations.size(); ++index) {
      if (!point.fits_match(point.observations[index])) continue;
      const Reprojection rows(map, point, static_cast<int>(index), true);
      errors[point.first_keyframe + index].push_back(rows.error.tail<2>().norm());
    }
  }
  std::vector<double> medians;
  for (const std::vector<double>& of_keyframe : errors) {
    if (of_keyframe.size() >= kFewestMatches) medians.push_back(host::median(of_keyframe));
  }
  const double limit_px = moved_beyond_px(host::quantile(medians, 0.25));
  const auto off = std::count_if(medians.begin(), medians.end(), [&](double px) { return px > limit_px; });
  return off > 1;
}

bool is_mirror_image(const KeyframeMap& map) {
  std::vector<double> inverse_depths;
  for (const MapPoint& point : map.points) {
    if (point.has_depth()) inverse_depths.push_back(point.position.z());
  }
  return host::median(inverse_depths) <= 0;
}

}  // namespace truetrack::calibration
