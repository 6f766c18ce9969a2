#pragma once

#include <optional>

#include "host/odometry/engine.h"
#include "pipeline/api/backend_choice.h"
#include "pipeline/schedule/launcher.h"
#include "pipeline/schedule/read_ahead.h"

namespace truetrack::pipeline::schedule {

/// One task on one back end, from its opening to its commit. It holds no thread while it waits for an image
/// or a launch: whoever ends that wait posts its next step to the pool.
class Flight {
 public:
  /// Where it runs. All of this has to outlive it.
  struct Seat {
    const BackendChoice& backend;
    Launcher* launcher;  ///< Null on the CPU, where each step does its own launches.
    PngFeed* feed;
    std::size_t image_bytes;  ///< For its frames that are decoded on the device.
    std::size_t host_frames;  ///< How many others may be decoded ahead.
    const std::atomic<bool>& stop;
    const std::atomic<bool>& has_failed;  ///< Of the device.
    std::atomic<std::size_t>& frames;     ///< Counts those that are done.
  };

  /// These come from the pool.
  struct Calls {
    std::function<void()> on_light;  ///< It has turned out to hold little of the host's memory.
    /// It holds nothing more, and may be destroyed. If it is neither committed nor has a fault, it gave up
    /// for `stop` or `has_failed`.
    std::function<void(bool is_committed, const std::exception_ptr& fault)> on_landed;
  };

  /// Posts its opening.
  Flight(const Task& task, Pool& pool, const Seat& seat, Calls calls);
  Flight(const Flight&) = delete;
  Flight& operator=(const Flight&) = delete;

 private:
  /// Runs one of the following, which return true if the flight is over.
  void attempt(bool (Flight::*step)());
  bool open();
  bool resume();
  bool advance();

  void start_frame();
  void land();

  const Task& task_;
  Pool& pool_;
  Seat seat_;
  Calls calls_;
  std::unique_ptr<Run> run_;
  std::optional<ReadAhead> frames_;
  std::optional<host::Engine> engine_;
  std::unique_ptr<kernels::Queue> queue_;  ///< Without a launcher.
  Launcher::Order order_;
  Frame* frame_ = nullptr;  ///< The one that is being solved.
  bool is_first_ = true;
  std::optional<bool> is_at_end_;  ///< Set once all of its frames are done.
  std::exception_ptr fault_;
};

}  // namespace truetrack::pipeline::schedule
