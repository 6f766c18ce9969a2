#pragma once

#include "kernels/math/bundle_adjustment.h"
#include "kernels/math/ransac.h"

namespace truetrack::kernels::cpu {

/// The offset of the best hypothesis. The table holds at least kSampleSize points. Each lane fits one
/// hypothesis, and then scores one point.
Array<float, kMaxParameters> ransac(const LandmarkTable<float>& table,
                                    const AdjustmentSettings<float>& problem, const RansacSettings& settings);

}  // namespace truetrack::kernels::cpu
