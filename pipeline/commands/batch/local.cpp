#include "pipeline/commands/batch/local.h"

#include <tbb/info.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <optional>
#include <utility>

#include "pipeline/commands/batch/convoy.h"
#include "pipeline/commands/batch/join.h"
#include "pipeline/commands/batch/store.h"

namespace truetrack::pipeline::batch {
namespace {

/// While one is on the device, the other is filtered and decoded.
constexpr std::size_t kConvoysPerGpu = 2;
constexpr std::size_t kChunksPerGpuConvoy = 32;

std::string message_of(const std::exception_ptr& fault) {
  try {
    std::rethrow_exception(fault);
  } catch (const std::exception& error) {
    return error.what();
  }
}

/// Hands the chunks out in order, and plans a job only when there are none left of those before it.
class LocalRun {
 public:
  explicit LocalRun(const std::vector<Job>& jobs) : jobs_(jobs) {}

  /// Takes on one chunk between two steps, so that convoys fill up evenly.
  void drive(const BackendChoice& backend, std::size_t width) {
    Convoy convoy(backend, stop_);
    while (!stop_) {
      const bool started = convoy.size() < width && start_next(convoy);
      if (convoy.size() == 0 && !started) return;
      frames_ += convoy.size();
      if (convoy.size() > 0) convoy.step();
    }
  }

  void stop() { stop_ = true; }
  [[nodiscard]] std::size_t frames() const { return frames_; }

  std::vector<Ending> take_endings() {
    const std::lock_guard lock(mutex_);
    return std::exchange(endings_, {});
  }

 private:
  struct Planned {
    std::size_t job = 0;
    Plan plan;
    std::size_t started = 0;  ///< Of the missing chunks.
    std::size_t running = 0;
    std::exception_ptr fault;

    [[nodiscard]] bool has_more() const { return !fault && started < plan.missing.size(); }
  };

  /// Returns false if there is nothing to start. An empty convoy waits for the plans that others are making.
  bool start_next(Convoy& convoy) {
    std::unique_lock lock(mutex_);
    while (!stop_) {
      while (!planned_.empty() && !planned_.front()->has_more()) planned_.pop_front();
      if (!planned_.empty()) break;
      if (next_job_ < jobs_.size()) {
        plan_next(convoy, lock);
      } else if (planning_ > 0 && convoy.size() == 0) {
        plan_made_.wait(lock);
      } else {
        return false;
      }
    }
    if (stop_) return false;
    const std::shared_ptr<Planned> planned = planned_.front();
    const std::size_t chunk = planned->plan.missing[planned->started++];
    ++planned->running;
    lock.unlock();
    convoy.start(jobs_[planned->job], planned->plan, chunk,
                 [this, planned](const std::exception_ptr& fault) { end_chunk(*planned, fault); });
    return true;
  }

  void plan_next(Convoy& convoy, std::unique_lock<std::mutex>& lock) {
    const auto planned = std::make_shared<Planned>();
    planned->job = next_job_++;
    ++planning_;
    lock.unlock();
    try {
      std::unique_ptr<Cursor> opened;
      planned->plan = plan_job(jobs_[planned->job], opened);
      if (opened) convoy.keep(std::move(opened));
    } catch (...) {
      planned->fault = std::current_exception();
    }
    if (!planned->has_more()) end_job(*planned);
    lock.lock();
    planned_.push_front(planned);  // So that its first chunk goes to the convoy that has it open.
    --planning_;
    plan_made_.notify_all();
  }

  void end_chunk(Planned& planned, const std::exception_ptr& fault) {
    std::unique_lock lock(mutex_);
    if (!planned.fault) planned.fault = fault;
    if (--planned.running > 0 || planned.has_more()) return;
    lock.unlock();
    end_job(planned);
  }

  void end_job(const Planned& planned) {
    const Job& job = jobs_[planned.job];
    const bool had_work = planned.plan.chunks > 0;
    std::exception_ptr fault = planned.fault;
    try {
      if (had_work && !fault) join_chunks(job, planned.plan);
    } catch (...) {
      fault = std::current_exception();
    }
    if (had_work && fault && is_done_elsewhere(job, planned.plan)) fault = nullptr;
    const std::lock_guard lock(mutex_);
    if (fault) return endings_.push_back({planned.job, Ending::Kind::kFailed, message_of(fault)});
    endings_.push_back({planned.job, had_work ? Ending::Kind::kDone : Ending::Kind::kKept, ""});
  }

  /// A process with the same job that finishes first takes the chunks' folder away from this one.
  static bool is_done_elsewhere(const Job& job, const Plan& plan) {
    try {
      return !Store(job, plan.fingerprint).prepare();
    } catch (const std::exception&) {
      return false;
    }
  }

  const std::vector<Job>& jobs_;
  std::atomic<bool> stop_{false};
  std::atomic<std::size_t> frames_{0};

  std::mutex mutex_;
  std::condition_variable plan_made_;
  std::size_t next_job_ = 0;
  std::size_t planning_ = 0;
  std::deque<std::shared_ptr<Planned>> planned_;
  std::vector<Ending> endings_;
};

void drive_convoys(LocalRun& run, const std::vector<BackendChoice>& backends, std::size_t threads) {
  const bool on_gpus = backends.front().kind == Backend::kCuda;
  const std::size_t convoys = on_gpus ? std::min(threads, kConvoysPerGpu * backends.size()) : threads;
  tbb::task_arena(static_cast<int>(threads)).execute([&] {
    tbb::task_group drivers;
    for (std::size_t i = 0; i < convoys; ++i) {
      // Isolated, or a thread that waits for an image could take up a whole other convoy in the meantime.
      drivers.run([&, i] {
        tbb::this_task_arena::isolate(
            [&] { run.drive(backends[i % backends.size()], on_gpus ? kChunksPerGpuConvoy : 1); });
      });
    }
    drivers.wait();
  });
}

}  // namespace

Executor local_executor(std::vector<BackendChoice> backends, int threads) {
  const int cores = tbb::info::default_concurrency();
  threads = threads > 0 ? std::min(threads, cores) : cores;
  return [backends = std::move(backends), threads](const std::vector<Job>& jobs, const Watcher& watcher) {
    LocalRun run(jobs);
    // This thread only watches, since Python sees a signal on no other.
    std::future<void> work = std::async(std::launch::async, [&] { drive_convoys(run, backends, threads); });
    try {
      for (bool ended = false; !ended;) {
        if (watcher.should_stop()) run.stop();
        ended = work.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
        for (const Ending& ending : run.take_endings()) watcher.on_ending(ending);
        watcher.on_progress(run.frames());
      }
    } catch (...) {
      run.stop();
      throw;
    }
    work.get();
  };
}

}  // namespace truetrack::pipeline::batch
