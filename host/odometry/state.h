#pragma once

#include <vector>

#include "host/filter/odometry_filter.h"
#include "kernels/math/track.h"
#include "truetrack/state.h"

namespace truetrack::host {

/// The filter's state in the public API's terms. `imu` is its calibration.
State state_of(const OdometryFilter& filter, const std::optional<ImuCalibration>& imu,
               std::int64_t timestamp_ns);

/// The inliers among the tracks that have at least a pixel of disparity.
std::vector<TrackedPoint> points_of(const std::vector<kernels::Track>& tracks,
                                    const kernels::Lens<float>& left, double baseline_m);

}  // namespace truetrack::host
