#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/commands/batch/job.h"
#include "pipeline/io/sequence.h"

namespace truetrack::pipeline::batch {

/// An open recording and a place in it. It can serve one chunk after another, so that a long recording need
/// not be opened, and read from its start, for each.
class Cursor {
 public:
  /// `check_rig` is that of `open_sequence`.
  Cursor(const Job& job, bool check_rig);
  Cursor(const Cursor&) = delete;
  Cursor& operator=(const Cursor&) = delete;

  [[nodiscard]] const Sequence& sequence() const { return sequence_; }
  /// Whether `skip_to` can still get there.
  [[nodiscard]] bool can_reach(std::size_t frame) const;
  [[nodiscard]] std::size_t position() const { return position_; }

  /// Returns false at the end. Either way the frame gets the warnings since the last call.
  bool read(InputFrame& frame);

  /// Goes forward without decoding, and drops the warnings on the way. It stops short at the end, or if
  /// asked. With a FrameIndex it goes straight to the time that the index gives that frame.
  void skip_to(std::size_t frame, const std::atomic<bool>& stop);

 private:
  void seek(std::size_t frame, const std::atomic<bool>& stop);

  std::vector<std::string> warnings_;
  Sequence sequence_;
  std::optional<InputFrame> found_;  ///< The next frame, if a seek has read it.
  std::size_t position_ = 0;
  bool ended_ = false;
};

}  // namespace truetrack::pipeline::batch
