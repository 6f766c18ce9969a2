#pragma once

#include <atomic>
#include <cstddef>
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
  /// The number of the next frame.
  [[nodiscard]] std::size_t position() const { return position_; }
  /// If so, only the thread that opened it may read it.
  [[nodiscard]] bool is_tied_to_thread() const;

  /// Returns false at the end.
  bool read(InputFrame& frame);

  /// Goes forward without decoding, and drops the warnings on the way. It stops short at the end, or if
  /// asked.
  void skip_to(std::size_t frame, const std::atomic<bool>& stop);

  /// Those since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

 private:
  const Job& job_;
  std::vector<std::string> warnings_;
  Sequence sequence_;
  std::size_t position_ = 0;
  bool ended_ = false;
};

}  // namespace truetrack::pipeline::batch
