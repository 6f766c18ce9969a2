#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "host/diagnosis/notes.h"
#include "host/odometry/map_cues.h"
#include "pipeline/loop/frame_source.h"
#include "truetrack/result.h"
#include "truetrack/state.h"

namespace truetrack::pipeline {

/// What the odometry made of a frame.
struct Estimate {
  Result result;
  host::Notes notes = {};
  /// The inliers, which cost time only when they are asked for.
  std::function<std::vector<Sighting>()> sightings = [] { return std::vector<Sighting>(); };
  host::MapCues cues = {};
  State state = {};
  std::function<std::vector<TrackedPoint>()> points = [] { return std::vector<TrackedPoint>(); };
  std::array<std::uint32_t, 2> image_hashes = {};  ///< The same on every back end.
};

/// Gets each frame of a sequence once, in order, and never on two threads at a time. Nothing flows back into
/// the odometry. An exception ends the sequence.
class Observer {
 public:
  virtual ~Observer() = default;

  /// Before the odometry, and also where there is none.
  virtual void on_frame(Frame& /*frame*/) {}
  virtual void on_estimate(const Frame& /*frame*/, const Estimate& /*estimate*/) {}
};

}  // namespace truetrack::pipeline
