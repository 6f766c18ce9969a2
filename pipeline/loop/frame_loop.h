#pragma once

#include <functional>

#include "host/odometry/engine.h"
#include "pipeline/io/sequence.h"

namespace truetrack::pipeline {

/// Gets each frame once, in order, though not always on the same thread. It may call `Engine::sightings`.
using FrameSink = std::function<void(const InputFrame& frame, const Result& result, double decode_ms)>;

/// Runs the sequence through the engine on at most `threads` threads; zero means one for each core.
///
/// Later frames are decoded while this one is tracked and the one before is filtered. The sequence is read
/// on the calling thread, and with one thread, or a live sequence, everything happens there. If reading
/// throws, the frames before the fault reach the sink first.
void run_frames(Sequence& sequence, host::Engine& engine, int threads, const FrameSink& sink);

}  // namespace truetrack::pipeline
