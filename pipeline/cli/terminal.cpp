#include "pipeline/cli/terminal.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <iostream>

namespace truetrack::pipeline {
namespace {

std::atomic<bool> stop_requested{false};

}  // namespace

std::string printable(std::string_view text) {
  std::string safe(text);
  std::replace_if(
      safe.begin(), safe.end(), [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7F; }, '?');
  return safe;
}

Progress::Progress() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() { erase_bar(); }

void Progress::erase_bar() {
  if (bar_shown_) std::cerr << "\r\033[K";
  bar_shown_ = false;
}

void Progress::update(std::size_t done, std::optional<std::size_t> total) {
  constexpr std::size_t kBarWidth = 24;
  const Clock::time_point now = Clock::now();
  if (!start_) start_ = last_shown_ = now;  // Opening the input says nothing about the rate.
  if (now - last_shown_ < std::chrono::milliseconds(on_terminal_ ? 100 : 10'000)) return;
  last_shown_ = now;
  const double rate = static_cast<double>(done) / std::chrono::duration<double>(now - *start_).count();
  std::string line = fmt::format("{} frames, {:.0f} a second", done, rate);
  if (total && done > 0 && *total >= done) {
    const auto seconds_left = static_cast<long>(static_cast<double>(*total - done) / rate);
    line = fmt::format("[{:<{}}] {}/{} frames, {:.0f} a second, {}:{:02} left",
                       std::string(kBarWidth * done / *total, '='), kBarWidth, done, *total, rate,
                       seconds_left / 60, seconds_left % 60);
  }
  std::cerr << (on_terminal_ ? "\r" + line + "\033[K" : line + '\n');
  bar_shown_ = on_terminal_;
}

void Progress::say(const std::string& text) {
  erase_bar();
  std::cerr << printable(text) + '\n';
}

void Progress::warn(const std::string& text) {
  constexpr std::size_t kMostShown = 20;
  if (++warnings_ > kMostShown + 1) return;
  erase_bar();
  std::cerr << "warning: " +
                   (warnings_ > kMostShown ? "there are more warnings; summary.json counts them."
                                           : printable(text)) +
                   '\n';
}

Control Progress::control(int threads) {
  return {threads, StopRequest::is_made, [this](const std::string& text) { warn(text); },
          [this](std::size_t done, std::optional<std::size_t> total) { update(done, total); }};
}

StopRequest::StopRequest() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { stop_requested = true; };
  action.sa_flags = SA_RESTART | SA_RESETHAND;
  sigaction(SIGINT, &action, &before_interrupt_);
  sigaction(SIGTERM, &action, &before_terminate_);

  // A terminal that closes sends several, and ends whatever reads our messages. `nohup` has them ignored.
  action.sa_handler = [](int /*signal*/) {
    stop_requested = true;
    std::signal(SIGPIPE, SIG_IGN);
  };
  action.sa_flags = SA_RESTART;
  sigaction(SIGHUP, nullptr, &before_hang_up_);
  if (before_hang_up_.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
}

StopRequest::~StopRequest() {
  sigaction(SIGINT, &before_interrupt_, nullptr);
  sigaction(SIGTERM, &before_terminate_, nullptr);
  sigaction(SIGHUP, &before_hang_up_, nullptr);
  stop_requested = false;
}

bool StopRequest::is_made() { return stop_requested; }

}  // namespace truetrack::pipeline
