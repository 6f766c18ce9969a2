#include "pipeline/loop/frame_loop.h"

#include <tbb/info.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <exception>
#include <vector>

#include "kernels/stopwatch.h"

namespace truetrack::pipeline {
namespace {

struct FrameSlot {
  InputFrame frame;
  double decode_ms[2] = {};
  tbb::task_group decoding;
};

double decode_timed(InputImage& image, const Camera& camera) {
  const kernels::Stopwatch stopwatch;
  image.decode();
  image.require_size(camera.width, camera.height);
  return stopwatch.milliseconds();
}

/// Frames pass through a ring of slots, whose buffers are reused.
class FrameLoop {
 public:
  FrameLoop(Sequence& sequence, host::Engine& engine, std::size_t slots, const FrameSink& sink)
      : sequence_(sequence), engine_(engine), sink_(sink), slots_(slots) {}

  void run() {
    try {
      for (std::size_t index = 0; read_ahead(index); ++index) process(slots_[index % slots_.size()]);
    } catch (...) {
      filtering_.wait();
      throw;
    }
    filtering_.wait();
    if (read_fault_) std::rethrow_exception(read_fault_);
  }

 private:
  [[nodiscard]] bool overlaps() const { return slots_.size() > 1; }

  /// Fills every slot but that of the frame being filtered. Returns false if there is no frame `index`.
  bool read_ahead(std::size_t index) {
    while (!ended_ && frames_read_ < index + slots_.size() - (overlaps() ? 1 : 0)) {
      FrameSlot& slot = slots_[frames_read_ % slots_.size()];
      try {
        ended_ = !sequence_.frames(slot.frame);
      } catch (...) {
        read_fault_ = std::current_exception();
        ended_ = true;
      }
      if (ended_) break;
      ++frames_read_;
      if (slot.frame.tracks) continue;
      const Calibration& rig = sequence_.calibration;
      slot.decoding.run([&] { slot.decode_ms[0] = decode_timed(slot.frame.left, rig.left); });
      slot.decoding.run([&] { slot.decode_ms[1] = decode_timed(slot.frame.right, rig.right); });
    }
    return index < frames_read_;
  }

  void process(FrameSlot& slot) {
    slot.decoding.wait();
    const InputFrame& frame = slot.frame;
    const StereoFrame images{frame.timestamp_ns, frame.left.view(), frame.right.view()};
    frame.tracks ? engine_.track(*frame.tracks) : engine_.track(images);
    filtering_.wait();
    engine_.solve();
    filtering_.run([this, &slot] {
      for (const ImuSample& sample : slot.frame.imu) engine_.push(sample);
      sink_(slot.frame, engine_.filter(), slot.decode_ms[0] + slot.decode_ms[1]);
    });
    if (!overlaps()) filtering_.wait();
  }

  Sequence& sequence_;
  host::Engine& engine_;
  const FrameSink& sink_;
  std::vector<FrameSlot> slots_;
  tbb::task_group filtering_;
  std::size_t frames_read_ = 0;
  bool ended_ = false;
  std::exception_ptr read_fault_;
};

}  // namespace

void run_frames(Sequence& sequence, host::Engine& engine, int threads, const FrameSink& sink) {
  // Tracking is serial, and this many threads decode any image faster than it is tracked.
  constexpr int kMostUsefulThreads = 8;
  const int cores = tbb::info::default_concurrency();
  threads = sequence.live ? 1 : std::min({threads > 0 ? threads : cores, cores, kMostUsefulThreads});
  tbb::task_arena(threads).execute(
      [&] { FrameLoop(sequence, engine, threads == 1 ? 1 : threads + 3, sink).run(); });
}

}  // namespace truetrack::pipeline
