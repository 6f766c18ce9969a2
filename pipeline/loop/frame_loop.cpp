#include "pipeline/loop/frame_loop.h"

#include <tbb/info.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "kernels/math/screening.h"

namespace truetrack::pipeline {

void announce_frame(Frame& frame, host::Engine* engine, const std::vector<Observer*>& observers) {
  for (Observer* observer : observers) observer->on_frame(frame);
  if (engine == nullptr) return;
  for (const ImuSample& sample : frame.imu) engine->push(sample);
}

void filter_frame(const Frame& frame, host::Engine& engine, const std::vector<Observer*>& observers) {
  const Estimate estimate{engine.filter(),
                          engine.notes(),
                          [&engine] { return engine.sightings(); },
                          engine.cues(),
                          engine.state(),
                          [&engine] { return engine.points(); },
                          {engine.screening().hash[0], engine.screening().hash[1]}};
  for (Observer* observer : observers) observer->on_estimate(frame, estimate);
}

bool run_frames(const Sequence& sequence, host::Engine* engine, const std::vector<Observer*>& observers,
                const Control& control, FrameSource::Prepare prepare) {
  // Tracking is serial, and this many threads decode any image faster than it is tracked.
  constexpr int kMostUsefulThreads = 8;
  static_assert(kMostUsefulThreads + 2 < kMostFramesHeld);
  const int cores = std::min(tbb::info::default_concurrency(), kMostUsefulThreads);
  const int threads = sequence.live ? 1 : control.threads > 0 ? std::min(control.threads, cores) : cores;
  if (!prepare) prepare = [&sequence](Frame& frame) { frame.decode(sequence.calibration); };

  return tbb::task_arena(threads).execute([&] {
    FrameSource source(std::cref(sequence.frames), prepare, threads == 1 ? 0 : threads + 2);
    while (!control.should_stop()) {
      if (!source.has_next()) return true;
      Frame& frame = source.take();
      announce_frame(frame, engine, observers);
      if (engine != nullptr) {
        frame.tracks ? engine->solve(*frame.tracks) : engine->solve(frame.images());
        filter_frame(frame, *engine, observers);
      }
      control.progress(frame.number + 1, sequence.frame_count);
    }
    return false;
  });
}

}  // namespace truetrack::pipeline
