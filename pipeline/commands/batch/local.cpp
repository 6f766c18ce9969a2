#include "pipeline/commands/batch/local.h"

#include <tbb/info.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <optional>
#include <utility>

#include "pipeline/commands/batch/chunk_run.h"
#include "pipeline/commands/batch/join.h"
#include "pipeline/commands/batch/store.h"
#include "pipeline/schedule/scheduler.h"

namespace truetrack::pipeline::batch {
namespace {

std::string message_of(const std::exception_ptr& fault) {
  try {
    std::rethrow_exception(fault);
  } catch (const std::exception& error) {
    return error.what();
  }
}

/// From a few of the jobs. It goes by the machine's cores, so that `--threads` changes no result.
Workload estimate_workload(const std::vector<Job>& jobs) {
  constexpr std::size_t kMostSampled = 4;
  constexpr std::size_t kEnoughFrames = 50'000;
  const std::size_t sampled = std::min(jobs.size(), kMostSampled);
  Workload work{0, false};
  for (std::size_t i = 0; i < sampled; ++i) {
    const Job& job = jobs[i * jobs.size() / sampled];
    try {
      const RecordingLength length = estimate_length(job.input, job.settings.input, kEnoughFrames);
      work.frames += length.frames * jobs.size() / sampled;
      work.has_images = work.has_images || length.has_images;
    } catch (const std::exception&) {
      // The job's own plan reports it.
    }
  }
  const std::size_t chunk_frames = jobs.front().chunk_frames;
  const std::size_t chunks = std::max(jobs.size(), chunk_frames > 0 ? work.frames / chunk_frames : 0);
  work.side_by_side = std::min<std::size_t>(chunks, tbb::info::default_concurrency());
  return work;
}

using ChooseBackends = std::function<std::vector<BackendChoice>(const std::vector<Job>&)>;

/// Plans each job once there is room for its chunks, and joins them when the last has ended.
class LocalRun {
 public:
  LocalRun(const std::vector<Job>& jobs, ChooseBackends choose, int threads)
      : jobs_(jobs), choose_(std::move(choose)), scheduler_(threads) {}

  /// This thread only watches, since Python sees a signal on no other.
  void run(const Watcher& watcher) {
    std::vector<schedule::Pool::Work> plans;
    for (std::size_t job = 0; job < jobs_.size(); ++job) plans.emplace_back([this, job] { plan(job); });
    scheduler_.prepare(std::move(plans));
    for (bool ended = false; !ended;) {
      if (watcher.should_stop()) scheduler_.stop();
      ended = scheduler_.wait_for(std::chrono::milliseconds(50));
      for (const std::string& warning : scheduler_.take_warnings()) watcher.on_warning(warning);
      for (const Ending& ending : take_endings()) watcher.on_ending(ending);
      watcher.on_progress(scheduler_.frames());
    }
  }

 private:
  struct Planned {
    std::size_t job = 0;
    Plan plan;
    std::optional<ChunkInputs> inputs;
    std::size_t unfinished = 0;  ///< Chunks.
    std::exception_ptr fault;
  };

  std::vector<Ending> take_endings() {
    const std::lock_guard lock(mutex_);
    return std::exchange(endings_, {});
  }

  void plan(std::size_t job) {
    const auto planned = std::make_shared<Planned>();
    planned->job = job;
    std::vector<schedule::Task> tasks;
    try {
      std::unique_ptr<Cursor> opened;
      planned->plan = plan_job(jobs_[job], opened);
      planned->inputs.emplace(jobs_[job], planned->plan, std::move(opened));
      for (const std::size_t chunk : planned->plan.missing) tasks.push_back(task_for(planned, chunk));
      if (!tasks.empty()) std::call_once(chosen_, [this] { scheduler_.use(choose_(jobs_)); });
    } catch (...) {
      planned->fault = std::current_exception();
    }
    planned->unfinished = tasks.size();
    tasks.empty() || planned->fault ? end_job(*planned) : scheduler_.add(std::move(tasks));
  }

  /// Once a chunk has failed, those of its job that have not started fail with it.
  schedule::Task task_for(const std::shared_ptr<Planned>& planned, std::size_t chunk) {
    schedule::Task task =
        chunk_task(jobs_[planned->job], planned->plan, *planned->inputs, chunk,
                   [this, planned](const std::exception_ptr& fault) { end_chunk(*planned, fault); });
    task.open = [this, planned, open = std::move(task.open)](Backend backend, const std::atomic<bool>& stop) {
      if (const std::lock_guard lock(mutex_); planned->fault) std::rethrow_exception(planned->fault);
      return open(backend, stop);
    };
    return task;
  }

  void end_chunk(Planned& planned, const std::exception_ptr& fault) {
    std::unique_lock lock(mutex_);
    if (!planned.fault) planned.fault = fault;
    if (--planned.unfinished > 0) return;
    lock.unlock();
    end_job(planned);
  }

  void end_job(Planned& planned) {
    planned.inputs.reset();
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
  ChooseBackends choose_;
  std::once_flag chosen_;
  std::mutex mutex_;
  std::vector<Ending> endings_;
  schedule::Scheduler scheduler_;  ///< The last, so that it has stopped before the rest is gone.
};

Executor executor_with(ChooseBackends choose, int threads) {
  return [choose = std::move(choose), threads](const std::vector<Job>& jobs, const Watcher& watcher) {
    LocalRun(jobs, choose, threads).run(watcher);
  };
}

}  // namespace

Executor local_executor(std::vector<BackendChoice> backends, int threads) {
  return executor_with(
      [backends = std::move(backends)](const std::vector<Job>& /*jobs*/) { return backends; }, threads);
}

Executor local_executor(const Options& options, int threads) {
  if (options.backend != Backend::kAuto) return local_executor(choose_backends(options), threads);
  const auto choose = [options](const std::vector<Job>& jobs) {
    return choose_backends(options, [&jobs] { return estimate_workload(jobs); });
  };
  return executor_with(choose, threads);
}

}  // namespace truetrack::pipeline::batch
