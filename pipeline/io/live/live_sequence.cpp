#include "pipeline/io/live/live_sequence.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "kernels/stopwatch.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/live/capture.h"

namespace truetrack::pipeline {
namespace {

CameraMode wanted_mode(const InputSettings& settings, const CameraSettings& camera) {
  const std::optional<Camera> left = given_left_camera(settings, 0, 0);
  if (camera.width > 0 || !left) return {camera.width, camera.height, settings.frames_per_second};
  return {2 * left->width, left->height, settings.frames_per_second};
}

/// Of the two ways to halve a frame, the right one leaves the principal point nearer to the centre.
bool is_stacked(const ImageView& frame, const InputSettings& settings) {
  const auto off_centre = [&settings](int width, int height) {
    const std::optional<Camera> left = given_left_camera(settings, width, height);
    return left ? std::hypot(left->cx / width - 0.5, left->cy / height - 0.5)
                : std::numeric_limits<double>::infinity();
  };
  return off_centre(frame.width, frame.height / 2) < off_centre(frame.width / 2, frame.height);
}

void split_frame(const StampedImage& whole, bool stacked, InputFrame& frame) {
  frame.timestamp_ns = whole.timestamp_ns;
  const ImageView view = whole.image.view();
  if (view.data == nullptr) {
    frame.left = frame.right = whole.image;
    return;
  }
  RawPixels half{view.data, stacked ? view.width : view.width / 2, stacked ? view.height / 2 : view.height,
                 view.pitch};
  frame.left.set_pixels(whole.image.origin(), half);
  half.data += stacked ? half.height * half.pitch : half.width;
  frame.right.set_pixels(whole.image.origin(), half);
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
    whole_ = capture_.queue().copy_of_oldest();
    stacked_ = is_stacked(whole_.image.view(), settings);
    split_frame(whole_, stacked_, sample_);
  }

  [[nodiscard]] bool stacked() const { return stacked_; }
  [[nodiscard]] const InputFrame& sample() const { return sample_; }

  bool read(InputFrame& frame) {
    if (!await_frame(timeout_s_)) return false;
    frame.dropped_before = capture_.queue().pop(whole_);
    if (frame.dropped_before > 0 && rows_ > 0 && !std::exchange(warned_, true))
      warn_(input_ + ": frames come faster than they are taken, so the oldest are dropped.");
    frame.row = rows_++;
    split_frame(whole_, stacked_, frame);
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
  bool stacked_ = false;
  bool warned_ = false;
  std::size_t rows_ = 0;
};

}  // namespace

Sequence open_camera(const std::string& input, const InputSettings& settings, const CameraSettings& camera,
                     const std::function<bool()>& should_stop, const Warn& warn) {
  if (settings.calibration_files.empty())
    throw InputError(input, "a camera needs a calibration", "Give it with --calib FILE");
  const auto live = std::make_shared<LiveCamera>(input, settings, camera, should_stop, warn);
  Sequence sequence = open_live_sequence(
      input, live->sample(), [live](InputFrame& frame) { return live->read(frame); }, settings, warn);
  sequence.layout = live->stacked() ? "stacked camera" : "side-by-side camera";
  return sequence;
}

}  // namespace truetrack::pipeline
