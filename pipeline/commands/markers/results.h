#pragma once

#include <cstddef>
#include <string>

#include "host/markers/solve.h"
#include "pipeline/commands/markers/job.h"

namespace truetrack::pipeline {

struct MarkerRun {
  MarkerSettings settings;
  std::string family;
  bool from_images = false;
  double pixel_noise_px = 0;
  markers::Recording recording;
  markers::Solution solution;
};

struct MarkerCounts {
  std::size_t lost_frames = 0;
  std::size_t used = 0;
  std::size_t rejected = 0;
};

MarkerCounts count_frames(const markers::Solution& solution);

/// The root of the summed variances along the three axes.
double position_sigma_m(const markers::PoseEstimate& estimate);
double rotation_sigma_rad(const markers::PoseEstimate& estimate);

/// Throws InputError if the results would replace an input, or a file that is not an earlier result.
void claim_marker_files(const MarkerRun& run);

/// Earlier results stay whole until every new file is stored.
void write_marker_results(const MarkerRun& run);

/// The closing lines for the terminal.
std::string marker_summary_text(const MarkerRun& run);

}  // namespace truetrack::pipeline
