#pragma once

#include <optional>

#include "host/calibration/imu_aligner.h"
#include "pipeline/io/sequence.h"
#include "pipeline/loop/control.h"

namespace truetrack::pipeline {

/// Runs the odometry on the images alone, and aligns the sequence's IMU with it. It ends as soon as the
/// result is good, or after two minutes of the recording. It is empty if the motion does not show the IMU
/// well enough.
std::optional<calibration::ImuAlignment> align_imu(const Sequence& sequence, const Pose& right_from_left,
                                                   Control control);

}  // namespace truetrack::pipeline
