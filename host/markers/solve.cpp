#include "host/markers/solve.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace truetrack::markers {
namespace {

Solution run_mapper(const Recording& recording, const Camera& camera, const Options& options,
                    const std::optional<Map>& saved) {
  Mapper mapper(recording, camera, options, saved);
  Solution solution;
  for (std::size_t i = 0; i < recording.size(); ++i) solution.frames.push_back(mapper.step());
  solution.map = saved ? *saved : mapper.map();
  const auto first = std::find_if(solution.frames.begin(), solution.frames.end(),
                                  [](const FrameEstimate& frame) { return frame.tracked; });
  if (first == solution.frames.end()) return solution;
  for (auto frame = solution.frames.begin(); frame != first; ++frame)
    frame->world_from_camera = first->world_from_camera;
  return solution;
}

/// Relative. Noise in the poses passes for a little parallax, so each sighting of a known marker seems to
/// tell the size to about its own magnitude even to a camera that stands still. Real evidence has to be well
/// above that.
double useful_size_sigma(const Map& map, const Options& options) {
  int sightings = 4;
  for (const MappedMarker& marker : map.markers) {
    if (options.known_sizes_m.count(marker.id) != 0) sightings += marker.sightings;
  }
  return 0.2 / std::sqrt(sightings);
}

void add_scale_error(PoseEstimate& estimate, double relative_sigma) {
  const host::Vector3 error = estimate.pose.inverse().translation * relative_sigma;
  estimate.covariance.topLeftCorner<3, 3>() += error * error.transpose();
}

}  // namespace

Solution map_markers(const Recording& recording, const Camera& camera, const Options& options) {
  Solution solution = run_mapper(recording, camera, options, std::nullopt);
  if (!options.estimate_size || solution.map.markers.empty()) return solution;

  const double relative_sigma = solution.map.size_sigma_m / solution.map.size_m;
  if (!(solution.map.size_m > 0 && relative_sigma < useful_size_sigma(solution.map, options))) {
    throw UnobservableSize(
        "the markers' size is not observable in this recording: the camera must move sideways while it sees "
        "a marker "
        "of known size together with the others, or move steadily at a known speed while it sees markers. "
        "Record "
        "that, or measure the size");
  }
  // A second pass gives the frames from before the size settled the same scale as the rest.
  Options settled = options;
  settled.size_m = solution.map.size_m;
  settled.estimate_size = false;
  solution = run_mapper(recording, camera, settled, std::nullopt);
  solution.map.size_sigma_m = relative_sigma * settled.size_m;
  for (FrameEstimate& frame : solution.frames) add_scale_error(frame.world_from_camera, relative_sigma);
  for (MappedMarker& marker : solution.map.markers) add_scale_error(marker.world_from_marker, relative_sigma);
  return solution;
}

Solution localize(const Recording& recording, const Camera& camera, const Options& options, const Map& map) {
  Options fixed = options;
  fixed.size_m = map.size_m;
  fixed.estimate_size = false;
  return run_mapper(recording, camera, fixed, map);
}

}  // namespace truetrack::markers
