#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/io/images/input_image.h"
#include "truetrack/calibration.h"
#include "truetrack/frame.h"

namespace truetrack::pipeline {

/// All that a recording holds for one frame: two images, or another front end's tracks.
struct InputFrame {
  std::int64_t timestamp_ns = 0;
  std::size_t row = 0;             ///< In the files that have one line to a frame.
  std::size_t dropped_before = 0;  ///< Frames that a live camera's queue gave up since the one before.
  InputImage left;
  InputImage right;
  std::optional<TrackFrame> tracks;
  std::vector<ImuSample> imu;         ///< Since the frame before.
  std::optional<Pose> truth;          ///< Of the left camera, in the ground truth's own world.
  std::vector<std::string> warnings;  ///< From reading it, where a job keeps them with the frames.
};

}  // namespace truetrack::pipeline
