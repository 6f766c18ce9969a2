#pragma once

#include <tbb/task_group.h>

#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "pipeline/io/input_frame.h"
#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

struct Frame : InputFrame {
  std::size_t number = 0;  ///< In the recording.
  double decode_ms = 0;

  /// Decodes both images, side by side if a thread is idle. One that does not fit its camera becomes missing.
  void decode(const Calibration& rig);

  [[nodiscard]] StereoFrame images() const { return {timestamp_ns, left.view(), right.view()}; }

  /// "FILE: cause." for each missing image.
  [[nodiscard]] std::vector<std::string> faults() const;
};

/// Reads frames in order, and has idle threads prepare them ahead of their use. It lives in one task arena.
class FrameSource {
 public:
  /// The costly step for a frame, usually `Frame::decode`. It runs on any thread, beside that for others.
  using Prepare = std::function<void(Frame&)>;

  /// Idle threads also do the reading if `read_anywhere`, and then prepare only one frame at a time.
  FrameSource(Stream<InputFrame> frames, Prepare prepare, std::size_t ahead, bool read_anywhere = false,
              std::size_t first_number = 0);
  FrameSource(const FrameSource&) = delete;
  FrameSource& operator=(const FrameSource&) = delete;
  ~FrameSource();

  /// Waits for the next frame. A fault in reading is thrown here, after the frames before it were taken.
  bool has_next();

  /// The frame that `has_next` found. It stays valid until the next one is taken.
  Frame& take();

  /// The same frame, which it leaves to be taken.
  Frame& peek() { return slots_[taken_ % slots_.size()].frame; }

  /// Returns once no thread is reading or preparing.
  void wait();

 private:
  struct Slot {
    Frame frame;
    bool present = false;
    std::exception_ptr fault;
    tbb::task_group preparing;
  };

  void read_until(std::size_t count);
  void read(Slot& slot);

  Stream<InputFrame> frames_;
  Prepare prepare_;
  std::size_t ahead_;
  bool read_anywhere_;
  std::size_t first_number_;
  std::vector<Slot> slots_;  ///< A ring, whose buffers are reused.
  std::size_t started_ = 0;
  std::size_t taken_ = 0;
  bool ended_ = false;
};

}  // namespace truetrack::pipeline
