#pragma once

// A check on a two-frame solution in which the rig was free, and could be used to explain the wrong thing.

#include <vector>

#include "host/filter/two_frame_measurement.h"
#include "kernels/math/track.h"

namespace truetrack::host {

/// Whether the measured rig puts many inliers beyond infinity, as the mirror image of the true solution does.
bool is_mirrored(const TwoFrameMeasurement& measurement, const kernels::Lenses& lenses,
                 const std::vector<kernels::Track>& tracks);

}  // namespace truetrack::host
