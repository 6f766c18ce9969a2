#include "pipeline/loop/frame_source.h"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <utility>

#include "kernels/stopwatch.h"

namespace truetrack::pipeline {

void Frame::decode(const Calibration& rig) {
  const auto decode_timed = [](InputImage& image, const Camera& camera) {
    const kernels::Stopwatch stopwatch;
    image.decode();
    image.require_size(camera.width, camera.height);
    return stopwatch.milliseconds();
  };
  if (tracks) return;
  double right_ms = 0;
  tbb::parallel_invoke([&] { decode_ms = decode_timed(left, rig.left); },
                       [&] { right_ms = decode_timed(right, rig.right); });
  decode_ms += right_ms;
}

std::vector<std::string> Frame::faults() const {
  std::vector<std::string> found;
  for (const InputImage* image : {&left, &right}) {
    if (!image->fault().empty()) found.push_back(image->origin() + ": " + image->fault() + ".");
  }
  return found;
}

FrameSource::FrameSource(Stream<InputFrame> frames, Prepare prepare, std::size_t ahead, bool read_anywhere,
                         std::size_t first_number)
    : frames_(std::move(frames)),
      prepare_(std::move(prepare)),
      ahead_(ahead),
      read_anywhere_(read_anywhere),
      first_number_(first_number),
      slots_(std::max<std::size_t>(ahead, 1) + 1) {}

FrameSource::~FrameSource() { wait(); }

void FrameSource::wait() {
  for (Slot& slot : slots_) slot.preparing.wait();
}

bool FrameSource::has_next() {
  read_until(taken_ + 1);
  Slot& slot = slots_[taken_ % slots_.size()];
  slot.preparing.wait();
  if (slot.fault) std::rethrow_exception(slot.fault);
  return slot.present;
}

Frame& FrameSource::take() {
  Frame& frame = slots_[taken_++ % slots_.size()].frame;
  read_until(taken_ + ahead_);
  return frame;
}

void FrameSource::read_until(std::size_t count) {
  for (; started_ < count && !ended_; ++started_) {
    if (read_anywhere_ && started_ > 0) {
      Slot& before = slots_[(started_ - 1) % slots_.size()];
      before.preparing.wait();
      ended_ = !before.present;
      if (ended_) return;
    }
    Slot& slot = slots_[started_ % slots_.size()];
    slot.frame.number = first_number_ + started_;
    if (!read_anywhere_) {
      read(slot);
      ended_ = !slot.present;
    }
    slot.preparing.run([this, &slot] {
      if (read_anywhere_) read(slot);
      try {
        if (slot.present) prepare_(slot.frame);
      } catch (...) {
        slot.fault = std::current_exception();
      }
    });
  }
}

void FrameSource::read(Slot& slot) {
  try {
    slot.present = frames_(slot.frame);
  } catch (...) {
    slot.present = false;
    slot.fault = std::current_exception();
  }
}

}  // namespace truetrack::pipeline
