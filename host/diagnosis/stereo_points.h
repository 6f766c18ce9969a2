#pragma once

#include <array>
#include <vector>

#include "host/filter/two_frame_measurement.h"
#include "kernels/math/track.h"

namespace truetrack::host {

/// A track's rays (x/z, y/z) in the four views, in the order of kernels::Track::pixels.
struct StereoPoint {
  std::array<Vector2, kernels::kViews> rays;
  bool inlier = false;
};

/// What the checks of the cameras take from a frame: a sample of the tracks that all four views saw.
struct StereoPoints {
  static constexpr std::size_t kMost = 48;

  std::array<StereoPoint, kMost> points;
  std::size_t count = 0;

  StereoPoints(const kernels::Lenses& lenses, const std::vector<kernels::Track>& tracks) {
    // Steps of a prime spread the sample over the image, in whatever order the tracks are.
    for (std::size_t i = 0; i < tracks.size() && count < kMost; ++i) {
      const kernels::Track& track = tracks[i * 7919 % tracks.size()];
      if (track.seen != 0b1111) continue;
      const kernels::Observations<float> observations = undistort(lenses, track);
      bool whole = true;
      for (int view = 0; view < kernels::kViews; ++view) {
        whole = whole && is_seen(observations[view]);
        points[count].rays[view] = {observations[view].ray.x, observations[view].ray.y};
      }
      points[count].inlier = track.inlier;
      count += whole ? 1 : 0;
    }
  }

  [[nodiscard]] const StereoPoint* begin() const { return points.data(); }
  [[nodiscard]] const StereoPoint* end() const { return points.data() + count; }
};

}  // namespace truetrack::host
