#include "host/odometry/plausibility.h"

#include "host/geometry/rigid.h"
#include "kernels/math/disparity.h"

namespace truetrack::host {

bool is_mirrored(const TwoFrameMeasurement& measurement, const kernels::Lenses& lenses,
                 const std::vector<kernels::Track>& tracks) {
  constexpr std::size_t kSampled = 32;
  constexpr float kBeyondInfinityPx = -2;
  const kernels::Rigid<float> rig = to_rigid(measurement.rigs[1]);
  int pairs = 0;
  int beyond = 0;
  for (std::size_t i = 0; i < tracks.size(); i += tracks.size() / kSampled + 1) {
    const kernels::Observations<float> seen = undistort(lenses, tracks[i]);
    const kernels::Observation<float>& left = seen[kernels::kCurrentLeft];
    const kernels::Observation<float>& right = seen[kernels::kCurrentRight];
    if (!tracks[i].inlier || !is_seen(left) || !is_seen(right)) continue;
    ++pairs;
    beyond += disparity_of(rig, left, right, lenses[kernels::kRight].fx).pixels < kBeyondInfinityPx ? 1 : 0;
  }
  return 3 * beyond > pairs;
}

}  // namespace truetrack::host
