#pragma once

#include <cstdint>
#include <optional>

#include "host/filter/pose_measurement.h"
#include "host/filter/two_frame_measurement.h"
#include "host/odometry/frame_judge.h"
#include "kernels/backend.h"

namespace truetrack::host {

/// What tracking hands to the solver, beside the tracks that stay in the back end.
struct TrackedFrame {
  std::int64_t timestamp_ns = 0;
  bool from_images = true;
  int sightings = 0;  ///< Of another front end.
};

/// What the solver hands to the filter.
struct SolvedFrame {
  TrackedFrame tracked;
  kernels::LensTrust trust;
  kernels::Motion motion;
  Verdict verdict;
  std::optional<TwoFrameMeasurement> measurement;  ///< Empty for the first frame and for a lost one.
  double noise_px = 0;                             ///< A running estimate, over this frame and earlier ones.
  std::optional<PoseMeasurement> from_keyframe;    ///< current_from_keyframe, if a lost frame has matched it.
};

}  // namespace truetrack::host
