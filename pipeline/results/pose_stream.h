#pragma once

#include <csignal>
#include <functional>

#include "pipeline/loop/observer.h"

namespace truetrack::pipeline {

/// Poses on standard output, one unbuffered line each. While one exists, a closed pipe raises no signal.
class PoseStream : public Observer {
 public:
  /// `should_stop` ends the wait for a reader that takes nothing.
  explicit PoseStream(std::function<bool()> should_stop);
  PoseStream(const PoseStream&) = delete;
  PoseStream& operator=(const PoseStream&) = delete;
  ~PoseStream() override;

  /// A failure is kept for `check`, so that the frame still reaches the result files.
  void on_estimate(const Frame& frame, const Estimate& estimate) override;

  /// Throws std::runtime_error if a line could not be written.
  void check() const;

 private:
  std::function<bool()> should_stop_;
  sighandler_t before_;
  int error_ = 0;
};

}  // namespace truetrack::pipeline
