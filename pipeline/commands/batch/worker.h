#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "pipeline/commands/batch/job.h"
#include "pipeline/schedule/scheduler.h"

namespace truetrack::pipeline::batch {

/// Runs the chunks that a cluster's tasks bring to one process, each from a thread of its own. They share one
/// scheduler, and so a GPU's launches.
class Worker {
 public:
  /// `threads` is how many the process may use; zero means one for each core.
  Worker(const BackendChoice& backend, int threads) : scheduler_(threads) { scheduler_.use({backend}); }

  /// Returns once the chunk is stored, with the warnings about the GPU since the last call. Throws if the
  /// chunk fails.
  std::vector<std::string> run_chunk(const Job& job, const Plan& plan, std::size_t chunk);

 private:
  schedule::Scheduler scheduler_;
};

/// The process's worker for these options, which is made at the first call. Throws as `choose_backend` does.
Worker& worker_for(const Options& options, int threads);

}  // namespace truetrack::pipeline::batch
