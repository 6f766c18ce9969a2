#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

#include "truetrack/calibration.h"

namespace truetrack::pipeline {

/// A PNG with one row for each calibration: the rectified left and right images, and their depth map.
std::string draw_before_and_after(const cv::Mat& left, const cv::Mat& right, const Calibration& before,
                                  const Calibration& after);

}  // namespace truetrack::pipeline
