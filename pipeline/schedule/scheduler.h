#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <list>
#include <mutex>
#include <string>
#include <vector>

#include "pipeline/schedule/flight.h"

namespace truetrack::pipeline::schedule {

/// Keeps tasks in flight on the CPU or on some GPUs (docs/architecture.md), and sees that none fails for a
/// GPU's fault. Any thread may call it.
///
/// The CPU has one flight for each thread, and a GPU hundreds. A GPU that fails is retired, and its tasks
/// start again on the others, or on the CPU. One that runs out of memory goes on with fewer.
class Scheduler {
 public:
  /// Zero `threads` means one for each core. A GPU has four more, which sleep while it works.
  explicit Scheduler(int threads);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  /// Stops, and waits for that.
  ~Scheduler();

  /// Call it once, before the first `add`. The first one's note becomes a warning.
  void use(const std::vector<BackendChoice>& backends);

  /// Tasks start in the order in which they are added.
  void add(std::vector<Task> tasks);

  /// Runs each on the pool, once there is room for the tasks that it may add.
  void prepare(std::vector<Pool::Work> preparations);

  /// Drops all tasks, without calling their `on_end`.
  void stop();

  /// Returns true once nothing is left to do.
  bool wait_for(std::chrono::milliseconds time);

  [[nodiscard]] std::size_t frames() const { return frames_; }

  /// Those about a GPU, since the last call.
  std::vector<std::string> take_warnings();

 private:
  struct Device {
    Device(const BackendChoice& chosen, Pool& pool);
    /// For how many more flights.
    [[nodiscard]] std::size_t room() const;

    BackendChoice backend;
    std::size_t full_width;
    std::size_t width;  ///< Less, after a lack of memory.
    std::size_t most_heavy;
    std::size_t flights = 0;
    std::size_t heavy = 0;  ///< The flights that have not turned out to be light.
    std::atomic<bool> has_failed{false};
    std::optional<Launcher> launcher;
    std::optional<PngFeed> feed;
  };

  struct Seated {
    Seated(Task given, Device& on) : task(std::move(given)), device(on), width(on.width) {}

    Task task;
    Device& device;
    std::size_t width;  ///< The device's, at the start.
    bool is_heavy = true;
    std::optional<Flight> flight;
  };
  using Place = std::list<Seated>::iterator;

  // These are called under the lock.
  void admit();
  /// The devices that take new tasks.
  [[nodiscard]] std::vector<Device*> serving();
  void start(std::deque<Task>& from, Device& device);
  /// Returns false if the fault is the task's own.
  bool recover(Seated& seated, const std::exception_ptr& fault);

  void settle(Place place, bool is_committed, const std::exception_ptr& fault);
  void on_idle();

  std::atomic<bool> stop_{false};
  std::atomic<std::size_t> frames_{0};
  std::atomic<bool> has_devices_{false};  ///< `gpus_` changes no more.

  std::mutex mutex_;
  std::condition_variable quiet_;
  std::deque<Pool::Work> preparations_;
  std::size_t preparing_ = 0;
  std::size_t ending_ = 0;  ///< Calls of `on_end`.
  std::deque<Task> waiting_;
  std::deque<Task> left_to_cpu_;
  std::list<Seated> seated_;
  std::vector<std::string> warnings_;
  bool has_warned_of_memory_ = false;

  Pool pool_;
  std::list<Device> gpus_;
  std::optional<Device> cpu_;
};

}  // namespace truetrack::pipeline::schedule
