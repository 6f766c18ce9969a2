#include "pipeline/io/live/frame_queue.h"

#include <utility>

namespace truetrack::pipeline {

void FrameQueue::push(StampedImage& image) {
  const std::lock_guard lock(mutex_);
  if (size_ == slots_.size()) {
    oldest_ = (oldest_ + 1) % slots_.size();
    --size_;
    ++dropped_;
  }
  std::swap(slots_[(oldest_ + size_++) % slots_.size()], image);
  changed_.notify_one();
}

void FrameQueue::end(std::exception_ptr fault) {
  const std::lock_guard lock(mutex_);
  ended_ = true;
  fault_ = std::move(fault);
  changed_.notify_one();
}

FrameQueue::State FrameQueue::wait(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  if (!changed_.wait_for(lock, patience, [this] { return size_ > 0 || ended_; })) return State::kEmpty;
  if (size_ > 0) return State::kReady;
  if (fault_) std::rethrow_exception(fault_);
  return State::kEnded;
}

std::size_t FrameQueue::pop(StampedImage& image) {
  const std::lock_guard lock(mutex_);
  std::swap(slots_[oldest_], image);
  oldest_ = (oldest_ + 1) % slots_.size();
  --size_;
  return std::exchange(dropped_, 0);
}

StampedImage FrameQueue::copy_of_oldest() const {
  const std::lock_guard lock(mutex_);
  return slots_[oldest_];
}

}  // namespace truetrack::pipeline
