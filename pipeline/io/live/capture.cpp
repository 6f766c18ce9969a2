#include "pipeline/io/live/capture.h"

#include <cmath>
#include <stdexcept>

#include "pipeline/io/live/camera_source.h"
#include "pipeline/io/live/capture_clock.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {

Capture::Capture(const std::string& input, const CameraMode& mode, std::size_t queue_frames)
    : shared_(std::make_shared<Shared>(queue_frames)), closed_(shared_->closed.get_future()) {
  codecs();  // Loaded here, since the process must not end while the other thread does that.
  thread_ = std::thread([input, mode, shared = shared_] {
    try {
      read_frames(input, mode, *shared);
      shared->queue.end(nullptr);
    } catch (...) {
      shared->queue.end(std::current_exception());
    }
    shared->closed.set_value();
  });
}

Capture::~Capture() {
  shared_->closing = true;
  closed_.wait_for(std::chrono::seconds(1)) == std::future_status::ready ? thread_.join() : thread_.detach();
}

void Capture::read_frames(const std::string& input, const CameraMode& mode, Shared& shared) {
  constexpr double kUsualFramesPerSecond = 30;
  const std::unique_ptr<LiveVideo> video = open_camera_source(input, mode);
  const bool counted = mode.frames_per_second > 0 && camera_kind(input) == CameraKind::kPipeline;
  const double rate = counted ? mode.frames_per_second : video->frames_per_second();
  const double period_ns = kSecondNs / (rate > 0 ? rate : kUsualFramesPerSecond);
  CaptureClock clock(std::llround(period_ns));
  StampedImage stamped;
  RawPixels pixels;
  for (double index = 0; !shared.closing; ++index) {
    if (!video->read(pixels)) {
      if (!video->has_failed()) return;
      throw std::runtime_error(input + ": the camera has failed. Check its cable and its power.");
    }
    stamped.timestamp_ns = clock.stamp(counted ? std::llround(index * period_ns) : video->timestamp_ns());
    stamped.image.set_pixels(input, pixels);
    shared.queue.push(stamped);
  }
}

}  // namespace truetrack::pipeline
