#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace truetrack::pipeline::schedule {

/// The threads that do all of the host's work, in about the order in which it is posted. Unlike a TBB arena,
/// it tells when a thread runs out of work, which is when a narrow launch becomes better than none.
class Pool {
 public:
  /// It must not throw.
  using Work = std::function<void()>;

  /// A thread calls `on_idle` when it finds no work.
  Pool(std::size_t threads, std::function<void()> on_idle);
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool() { join(); }

  void post(Work work);
  /// Leaves `works` empty.
  void post(std::vector<Work>& works);

  [[nodiscard]] std::size_t threads() const { return threads_.size(); }
  [[nodiscard]] bool has_idle_thread() const { return surplus_threads_ > 0; }

  /// Ends the threads once no work is left.
  void join();

 private:
  struct Posted {
    Work work;
    std::thread::id home;  ///< The thread of the pool that posted it, if one did.
  };

  void serve();
  Work take();

  std::function<void()> on_idle_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<Posted> queue_;
  std::atomic<std::ptrdiff_t> surplus_threads_;  ///< All threads, less the work that is queued or running.
  bool is_ending_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace truetrack::pipeline::schedule
