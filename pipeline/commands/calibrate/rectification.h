#pragma once

#include <array>
#include <opencv2/core.hpp>

#include "truetrack/calibration.h"

namespace truetrack::pipeline {

/// OpenCV and ROS lack the sphere models. An equidistant lens stands in for those, fitted out to the image's
/// corners, and `error_px` is its largest miss. Other lenses stay as they are.
struct OpenCvRig {
  explicit OpenCvRig(const Calibration& stated);

  Calibration calibration;
  double error_px = 0;
};

// The rest takes the cameras of an OpenCvRig.

cv::Matx33d camera_matrix(const Camera& camera);

/// As many as OpenCV and ROS expect of the model: four, five or eight.
std::vector<double> distortion_coefficients(const Camera& camera);

/// What cv::stereoRectify gives for the left and the right camera, at the size of the left images.
struct Rectification {
  explicit Rectification(const Calibration& calibration);

  std::array<cv::Matx33d, 2> rotations;
  std::array<cv::Matx34d, 2> projections;
  cv::Matx44d disparity_to_depth;
};

}  // namespace truetrack::pipeline
