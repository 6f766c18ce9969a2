#pragma once

#include <array>
#include <string>

#include "pipeline/io/text/document.h"

namespace truetrack::pipeline {

/// Where a file has the results of cv::stereoCalibrate, cv::stereoRectify or cv::calibrateCamera. OpenCV
/// fixes no names for them, so any usual spelling counts. A key that is not found is empty.
struct OpenCvKeys {
  using Pair = std::array<std::string, 2>;  ///< Left and right.

  explicit OpenCvKeys(const Document& storage);

  static bool has_either(const Pair& keys) { return !keys[0].empty() || !keys[1].empty(); }

  Pair matrices;
  Pair distortions;
  Pair projections;
  Pair sizes;
  std::string lone_matrix;  ///< Of a file that has one camera, and does not say which.
  std::string rotation;
  std::string translation;
};

}  // namespace truetrack::pipeline
