#include "pipeline/loop/frame_loop.h"

#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "pipeline/loop/image_feed.h"

namespace truetrack::pipeline {

void Lane::attempt(const std::function<void()>& action) {
  try {
    if (!fault) action();
  } catch (...) {
    fault = std::current_exception();
  }
}

void step(const std::vector<Lane*>& lanes, host::EngineBatch& odometry, ImageFeed* feed) {
  if (feed != nullptr) {
    tbb::parallel_for(std::size_t{0}, lanes.size(), [&](std::size_t i) {
      lanes[i]->attempt([&] { feed->finish(lanes[i]->source->peek()); });
    });
  }
  for (Lane* lane : lanes) {
    lane->attempt([&] {
      Frame& frame = *(lane->frame = &lane->source->take());
      for (Observer* observer : lane->observers) observer->on_frame(frame);
      if (lane->engine == nullptr) return;
      for (const ImuSample& sample : frame.imu) lane->engine->push(sample);
      frame.tracks ? odometry.add(*lane->engine, *frame.tracks) : odometry.add(*lane->engine, frame.images());
    });
  }
  try {
    // Tracking, the two-frame motion and its bias.
    feed != nullptr ? feed->decode_during([&odometry] { odometry.solve(); }) : odometry.solve();
  } catch (...) {
    for (Lane* lane : lanes) lane->attempt([] { throw; });
  }
  tbb::parallel_for(std::size_t{0}, lanes.size(), [&lanes](std::size_t i) {
    Lane& lane = *lanes[i];
    if (lane.engine == nullptr) return;
    lane.attempt([&lane] {
      const Estimate estimate{
          lane.engine->filter(), lane.engine->notes(), [&lane] { return lane.engine->sightings(); },
          lane.engine->cues(),   lane.engine->state(), [&lane] { return lane.engine->points(); }};
      for (Observer* observer : lane.observers) observer->on_estimate(*lane.frame, estimate);
    });
  });
}

bool run_frames(const Sequence& sequence, const LoopEngine& tracker, const std::vector<Observer*>& observers,
                const Control& control, FrameSource::Prepare prepare) {
  // Tracking is serial, and this many threads decode any image faster than it is tracked.
  constexpr int kMostUsefulThreads = 8;
  static_assert(kMostUsefulThreads + 2 < kMostFramesHeld);
  const int cores = std::min(tbb::info::default_concurrency(), kMostUsefulThreads);
  const int threads = sequence.live ? 1 : control.threads > 0 ? std::min(control.threads, cores) : cores;
  if (!prepare) prepare = [&sequence](Frame& frame) { frame.decode(sequence.calibration); };

  return tbb::task_arena(threads).execute([&] {
    FrameSource source(std::cref(sequence.frames), prepare, threads == 1 ? 0 : threads + 2);
    host::EngineBatch odometry(tracker.backend);
    Lane lane{&source, tracker.engine, observers};
    const std::vector<Lane*> lanes{&lane};
    while (!control.should_stop()) {
      if (!source.has_next()) return true;
      step(lanes, odometry);
      if (lane.fault) std::rethrow_exception(lane.fault);
      control.progress(lane.frame->number + 1, sequence.frame_count);
    }
    return false;
  });
}

}  // namespace truetrack::pipeline
