#pragma once

#include <string>
#include <vector>

namespace truetrack::pipeline {

/// What a user can say about a recording. Empty or zero means that it is found, or not needed.
struct InputSettings {
  std::vector<std::string> calibration_files;
  std::vector<std::string> masks;  ///< One for both cameras, or the left and the right.
  double baseline_m = 0;
  double frames_per_second = 0;  ///< For images and videos without timestamps.
  bool rectified = false;
  bool swap_cameras = false;
  std::string left_topic;
  std::string right_topic;
  std::string imu_topic;
  std::string truth_topic;
  std::string truth_frame;  ///< Whose poses that topic gives.
  std::string
      left_files;  ///< A folder, a pattern or a video, in the recording's folder or else in the current one.
  std::string right_files;
  int max_frames = 0;
  /// For the job that finds them. With `baseline_m`, parallel cameras stand in for absent extrinsics.
  bool extrinsics_optional = false;
};

}  // namespace truetrack::pipeline
