#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "pipeline/commands/batch/job.h"
#include "pipeline/io/sequence.h"

namespace truetrack::pipeline::batch {

/// An open recording and a place in it. It can serve one chunk after another, so that a long recording need
/// not be opened, and read from its start, for each.
class Cursor {
 public:
  /// `check_rig` is that of `open_sequence`. The job has to outlive the cursor.
  Cursor(const Job& job, bool check_rig);
  Cursor(const Cursor&) = delete;
  Cursor& operator=(const Cursor&) = delete;

  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] const Sequence& sequence() const { return sequence_; }
  /// Whether `skip_to` can still get there.
  [[nodiscard]] bool can_reach(std::size_t frame) const;
  /// If so, only the thread that opened it may read it.
  [[nodiscard]] bool is_tied_to_thread() const;

  /// Returns false at the end.
  bool read(InputFrame& frame);

  /// Goes forward without decoding, and drops the warnings on the way. It stops short at the end, or if
  /// asked. With a FrameIndex it goes straight to the time that the index gives that frame.
  void skip_to(std::size_t frame, const std::atomic<bool>& stop);

  /// Those since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

 private:
  void seek(std::size_t frame, const std::atomic<bool>& stop);

  const Job& job_;
  std::vector<std::string> warnings_;
  Sequence sequence_;
  std::optional<InputFrame> found_;  ///< The next frame, if a seek has read it.
  std::size_t position_ = 0;
  bool ended_ = false;
};

}  // namespace truetrack::pipeline::batch
