#pragma once

#include <array>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "kernels/backend.h"
#include "pipeline/schedule/pool.h"

namespace truetrack::pipeline::schedule {

/// Gathers the work of many sequences into the launches of one GPU. Its two threads only submit and collect,
/// so that one launch is prepared while the other runs.
class Launcher {
 public:
  /// It belongs to the launcher from `add` until `then` is posted.
  struct Order {
    const kernels::Launch* work = nullptr;
    Pool::Work then;
    StageTimes times;  ///< Its share of the launch's.
    std::exception_ptr fault;
  };

  Launcher(kernels::Backend& backend, Pool& pool);
  Launcher(const Launcher&) = delete;
  Launcher& operator=(const Launcher&) = delete;
  /// No order may be left.
  ~Launcher();

  void add(Order& order);

  /// Tells how many sequences there are to wait for.
  void expect(std::size_t sequences);
  /// Call it when the pool has an idle thread.
  void reconsider();

 private:
  [[nodiscard]] bool is_due() const;
  void feed();

  kernels::Backend& backend_;
  Pool& pool_;
  std::mutex mutex_;
  std::condition_variable due_;
  std::vector<Order*> orders_;
  std::size_t good_width_ = 1;
  int in_flight_ = 0;
  std::exception_ptr failure_;  ///< Of the device, which then gets no more calls.
  bool is_ending_ = false;
  std::array<std::thread, 2> feeders_;
};

}  // namespace truetrack::pipeline::schedule
