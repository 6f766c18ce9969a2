#pragma once

#include <atomic>
#include <future>
#include <memory>
#include <string>
#include <thread>

#include "pipeline/io/images/codecs.h"
#include "pipeline/io/live/frame_queue.h"

namespace truetrack::pipeline {

/// Opens a camera and reads it into a queue, on a thread of its own.
class Capture {
 public:
  /// A rate in `mode` is asked of a device. For a pipeline it takes the place of the timestamps.
  Capture(const std::string& input, const CameraMode& mode, std::size_t queue_frames);
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  /// OpenCV cannot interrupt a read, so the thread of a stalled camera is left to end by itself.
  ~Capture();

  [[nodiscard]] FrameQueue& queue() { return shared_->queue; }

 private:
  struct Shared {
    explicit Shared(std::size_t queue_frames) : queue(queue_frames) {}
    FrameQueue queue;
    std::atomic<bool> closing{false};
    std::promise<void> closed;
  };

  static void read_frames(const std::string& input, const CameraMode& mode, Shared& shared);

  std::shared_ptr<Shared> shared_;
  std::future<void> closed_;
  std::thread thread_;
};

}  // namespace truetrack::pipeline
