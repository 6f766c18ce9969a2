#pragma once

#include <chrono>
#include <csignal>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "pipeline/loop/control.h"

namespace truetrack::pipeline {

/// The text with its control characters, other than line ends, replaced. A file name may hold any.
std::string printable(std::string_view text);

/// Progress and warnings on standard error. On a terminal the bar is redrawn in place; in a log it is a
/// line every ten seconds.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void update(std::size_t done, std::optional<std::size_t> total);

  /// Shows one line above the bar.
  void say(const std::string& text);

  /// Shows the first twenty.
  void warn(const std::string& text);

  /// For a job that reports here, and stops at a StopRequest.
  Control control(int threads = 0);

 private:
  using Clock = std::chrono::steady_clock;

  void erase_bar();

  bool on_terminal_;
  bool bar_shown_ = false;
  std::optional<Clock::time_point> start_;
  Clock::time_point last_shown_;
  std::size_t warnings_ = 0;
};

/// While one exists, the first SIGINT or SIGTERM, and any SIGHUP, sets a flag instead of ending the process.
class StopRequest {
 public:
  StopRequest();
  StopRequest(const StopRequest&) = delete;
  StopRequest& operator=(const StopRequest&) = delete;
  ~StopRequest();

  [[nodiscard]] static bool is_made();

 private:
  struct sigaction before_interrupt_ {};
  struct sigaction before_terminate_ {};
  struct sigaction before_hang_up_ {};
};

}  // namespace truetrack::pipeline
