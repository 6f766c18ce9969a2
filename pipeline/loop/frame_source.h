#pragma once

#include <tbb/task_group.h>

#include <array>
#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "kernels/image_port.h"
#include "pipeline/io/input_frame.h"
#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

/// Decodes an image, and gives the milliseconds that this took. One that does not fit its camera becomes
/// missing.
double decode_timed(InputImage& image, const Camera& camera);

struct Frame : InputFrame {
  std::size_t number = 0;  ///< In the recording.
  double decode_ms = 0;
  /// Where a GPU has decoded an image, this has its data, and `left` or `right` stays undecoded.
  std::array<ImageView, 2> on_device{};
  kernels::ImagePort* port = nullptr;  ///< Of the GPU that tracks the frame in a batch.

  /// Decodes both images, side by side if a thread is idle.
  void decode(const Calibration& rig);

  InputImage& image(int camera) { return camera == 0 ? left : right; }

  /// Wherever they are.
  [[nodiscard]] StereoFrame images() const {
    return {timestamp_ns, on_device[0].data != nullptr ? on_device[0] : left.view(),
            on_device[1].data != nullptr ? on_device[1] : right.view()};
  }
  /// Those on a GPU are brought into `copies`.
  [[nodiscard]] StereoFrame images_on_host(std::array<std::vector<std::uint8_t>, 2>& copies) const;

  /// "FILE: cause." for each missing image.
  [[nodiscard]] std::vector<std::string> faults() const;
};

/// Reads frames in order, and has idle threads prepare them ahead of their use. It lives in one task arena.
class FrameSource {
 public:
  /// The costly step for a frame, usually `Frame::decode`. It runs on any thread, beside that for others.
  using Prepare = std::function<void(Frame&)>;

  FrameSource(Stream<InputFrame> frames, Prepare prepare, std::size_t ahead);
  FrameSource(const FrameSource&) = delete;
  FrameSource& operator=(const FrameSource&) = delete;
  ~FrameSource();

  /// Waits for the next frame. A fault in reading is thrown here, after the frames before it were taken.
  bool has_next();

  /// The frame that `has_next` found. It stays valid until the next one is taken.
  Frame& take();

 private:
  struct Slot {
    Frame frame;
    bool present = false;
    std::exception_ptr fault;
    tbb::task_group preparing;
  };

  void read_until(std::size_t count);

  Stream<InputFrame> frames_;
  Prepare prepare_;
  std::size_t ahead_;
  std::vector<Slot> slots_;  ///< A ring, whose buffers are reused.
  std::size_t started_ = 0;
  std::size_t taken_ = 0;
  bool ended_ = false;
};

}  // namespace truetrack::pipeline
