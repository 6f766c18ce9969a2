#include "pipeline/loop/frame_source.h"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <utility>

#include "kernels/stopwatch.h"

namespace truetrack::pipeline {

double decode_timed(InputImage& image, const Camera& camera) {
  const kernels::Stopwatch stopwatch;
  image.decode();
  image.require_size(camera.width, camera.height);
  return stopwatch.milliseconds();
}

void Frame::decode(const Calibration& rig) {
  if (tracks) return;
  double right_ms = 0;
  tbb::parallel_invoke([&] { decode_ms = decode_timed(left, rig.left); },
                       [&] { right_ms = decode_timed(right, rig.right); });
  decode_ms += right_ms;
}

StereoFrame Frame::images_on_host(std::array<std::vector<std::uint8_t>, 2>& copies) const {
  const auto on_host = [this](ImageView image, std::vector<std::uint8_t>& copy) {
    if (image.memory == Memory::kHost) return image;
    copy.resize(image.pitch * image.height);
    port->download(image, copy.data());
    return ImageView{copy.data(), image.width, image.height, image.pitch};
  };
  const StereoFrame anywhere = images();
  return {timestamp_ns, on_host(anywhere.left, copies[0]), on_host(anywhere.right, copies[1])};
}

std::vector<std::string> Frame::faults() const {
  std::vector<std::string> found;
  for (const InputImage* image : {&left, &right}) {
    if (!image->fault().empty()) found.push_back(image->origin() + ": " + image->fault() + ".");
  }
  return found;
}

FrameSource::FrameSource(Stream<InputFrame> frames, Prepare prepare, std::size_t ahead)
    : frames_(std::move(frames)),
      prepare_(std::move(prepare)),
      ahead_(ahead),
      slots_(std::max<std::size_t>(ahead, 1) + 1) {}

FrameSource::~FrameSource() {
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
    Slot& slot = slots_[started_ % slots_.size()];
    const auto attempt = [&slot](const auto& action) {
      try {
        action();
      } catch (...) {
        slot.fault = std::current_exception();
      }
    };
    slot.frame.number = started_;
    slot.present = false;
    attempt([&] { slot.present = frames_(slot.frame); });
    ended_ = !slot.present;
    if (slot.present) slot.preparing.run([this, &slot, attempt] { attempt([&] { prepare_(slot.frame); }); });
  }
}

}  // namespace truetrack::pipeline
