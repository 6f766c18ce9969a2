#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <vector>

#include "pipeline/io/layouts/pairing.h"

namespace truetrack::pipeline {

/// Hands images from a camera's thread to the tracker's. The camera never waits: a full queue drops its
/// oldest image. Images are swapped in and out, so their buffers go round.
class FrameQueue {
 public:
  enum class State { kReady, kEmpty, kEnded };

  explicit FrameQueue(std::size_t capacity) : slots_(capacity) {}

  void push(StampedImage& image);
  /// No more will come. `fault` may be null.
  void end(std::exception_ptr fault);

  /// Waits for an image for at most `patience`. Throws the camera's fault once all its images are taken.
  State wait(std::chrono::milliseconds patience);

  // These two need State::kReady.

  /// Takes the oldest image, and returns how many were dropped since the one before.
  std::size_t pop(StampedImage& image);
  [[nodiscard]] StampedImage copy_of_oldest() const;

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<StampedImage> slots_;
  std::size_t oldest_ = 0;
  std::size_t size_ = 0;
  std::size_t dropped_ = 0;
  bool ended_ = false;
  std::exception_ptr fault_;
};

}  // namespace truetrack::pipeline
