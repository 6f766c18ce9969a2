#pragma once

#include "host/calibration/start_up.h"

namespace truetrack::pipeline {

/// OpenCV's five-point solver and ORB matcher.
calibration::StartUp opencv_start_up();

}  // namespace truetrack::pipeline
