#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "pipeline/api/backend_choice.h"
#include "pipeline/io/sequence.h"
#include "truetrack/result.h"

namespace truetrack::pipeline {

struct FrameCost {
  double decode_ms = 0;  ///< Reading the frame and decoding both images.
  double wall_ms = 0;    ///< From the decoded images to the pose.
  double cpu_ms = 0;     ///< The same span, in the thread's CPU time.
  StageTimes stages;
  Status status = Status::kLost;
};

struct Measurement {
  int width = 0;  ///< Of the left image; zero for tracks.
  int height = 0;
  std::vector<FrameCost> frames;
  double peak_memory_mb = 0;
};

/// Takes the sequence through one back end on this thread, one frame at a time, as a live camera would.
Measurement measure(Sequence& sequence, const Options& options, const BackendChoice& backend,
                    const Warn& warn);

/// The least of `values` that `percent` of them do not exceed. There has to be one.
double percentile(std::vector<double> values, int percent);

}  // namespace truetrack::pipeline
