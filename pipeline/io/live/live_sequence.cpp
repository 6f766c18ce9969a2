#include "pipeline/io/live/live_sequence.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "kernels/stopwatch.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/live/capture.h"

namespace truetrack::pipeline {
namespace {

CameraMode wanted_mode(const InputSettings& settings, const CameraSettings& camera) {
  const std::optional<Camera> left = given_left_camera(settings);
  if (camera.width > 0 || !left) return {camera.width, camera.height, settings.frames_per_second};
  return {2 * left->width, left->height, settings.frames_per_second};
}

class LiveCamera {
 public:
  LiveCamera(const std::string& input, const InputSettings& settings, const CameraSettings& camera,
             std::function<bool()> should_stop, Warn warn)
      : input_(input),
        timeout_s_(camera.timeout_s),
        should_stop_(std::move(should_stop)),
        warn_(std::move(warn)),
        capture_(input, wanted_mode(settings, camera), camera.queue_frames) {
    // A sensor takes seconds to power up, and GStreamer to find its plug-ins for the first time.
    constexpr double kStartS = 30;
    if (!await_frame(std::max(kStartS, timeout_s_))) {
      if (should_stop_()) throw std::runtime_error("interrupted before the first frame.");
      throw InputError(input, "it ended before its first frame", "Check its source");
    }
    sample_.left = capture_.queue().copy_of_oldest().image;
  }

  [[nodiscard]] const InputFrame& sample() const { return sample_; }

  bool read(InputFrame& frame) {
    if (!await_frame(timeout_s_)) return false;
    frame.dropped_before = capture_.queue().pop(whole_);
    if (frame.dropped_before > 0 && rows_ > 0 && !std::exchange(warned_, true))
      warn_(input_ + ": frames come faster than they are taken, so the oldest are dropped.");
    frame.row = rows_++;
    frame.timestamp_ns = whole_.timestamp_ns;
    std::swap(frame.left, whole_.image);
    return true;
  }

 private:
  bool await_frame(double timeout_s) {
    const kernels::Stopwatch waited;
    while (!should_stop_()) {
      const FrameQueue::State state = capture_.queue().wait(std::chrono::milliseconds(50));
      if (state != FrameQueue::State::kEmpty) return state == FrameQueue::State::kReady;
      if (waited.milliseconds() < 1000 * timeout_s) continue;
      throw std::runtime_error(fmt::format(
          "{}: no frame has come for {} s. Check the camera, or raise --camera-timeout.", input_, timeout_s));
    }
    return false;
  }

  std::string input_;
  double timeout_s_;
  std::function<bool()> should_stop_;
  Warn warn_;
  Capture capture_;
  StampedImage whole_;
  InputFrame sample_;

  bool warned_ = false;
  std::size_t rows_ = 0;
};

}  // namespace

Sequence open_camera(const std::string& input, const InputSettings& settings, const CameraSettings& camera,
                     const std::function<bool()>& should_stop, const Warn& warn) {
  if (settings.calibration_files.empty())
    throw InputError(input, "a camera needs a calibration", "Give it with --calib FILE");
  const auto live = std::make_shared<LiveCamera>(input, settings, camera, should_stop, warn);
  return open_live_sequence(
      input, live->sample(), [live](InputFrame& frame) { return live->read(frame); }, settings, warn);
}

}  // namespace truetrack::pipeline
