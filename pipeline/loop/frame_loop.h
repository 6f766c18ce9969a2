#pragma once

#include <vector>

#include "host/odometry/engine.h"
#include "pipeline/io/sequence.h"
#include "pipeline/loop/control.h"
#include "pipeline/loop/observer.h"

namespace truetrack::pipeline {

// A frame's path is `announce_frame`, the engine's `solve`, and `filter_frame`.

/// `engine` is null for a job that needs no odometry.
void announce_frame(Frame& frame, host::Engine* engine, const std::vector<Observer*>& observers);
void filter_frame(const Frame& frame, host::Engine& engine, const std::vector<Observer*>& observers);

/// The most frames of one sequence that `run_frames` holds at a time.
constexpr std::size_t kMostFramesHeld = 12;

/// Takes one sequence to its end, and returns false if `control` stopped it before that. The calling thread
/// reads, tracks and observes, and the others prepare later frames, by default with `Frame::decode`.
bool run_frames(const Sequence& sequence, host::Engine* engine, const std::vector<Observer*>& observers,
                const Control& control, FrameSource::Prepare prepare = nullptr);

}  // namespace truetrack::pipeline
