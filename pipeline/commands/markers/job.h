#pragma once

#include <map>
#include <string>

#include "pipeline/loop/control.h"

namespace truetrack::pipeline {

/// The options of `truetrack markers` (docs/markers.md). Empty or zero means not given.
struct MarkerSettings {
  std::string input;
  std::string output;
  std::string calibration_file;
  std::string family;
  double size_m = 0;
  std::map<int, double> known_sizes_m;
  bool estimate_size = false;
  std::string map_file;
  std::string motion = "free";  ///< Or forward.
  std::string gyro_file;
  std::string speed_file;
  double frames_per_second = 0;
  double pixel_noise_px = 0;
};

/// Maps or localises, writes the results, and returns a few lines about them. Unusable input throws
/// UsageError, and then nothing is written.
std::string run_marker_job(const MarkerSettings& settings, const Control& control);

}  // namespace truetrack::pipeline
