#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "pipeline/commands/batch/job.h"

namespace truetrack::pipeline::batch {

struct Ending {
  enum class Kind {
    kDone,
    kKept,  ///< Its results were there already.
    kFailed,
  };

  std::size_t job = 0;  ///< Its index.
  Kind kind = Kind::kDone;
  std::string reason;  ///< Of a failure.
};

/// An executor calls these on the thread that called it.
struct Watcher {
  std::function<bool()> should_stop;  ///< Asked several times a second.
  std::function<void(const Ending&)> on_ending;
  std::function<void(std::size_t frames)> on_progress;
  std::function<void(const std::string&)> on_warning;  ///< About the machine, and not about a job.
};

/// Takes each job through its steps, and returns when all have ended or it was asked to stop.
using Executor = std::function<void(const std::vector<Job>&, const Watcher&)>;

}  // namespace truetrack::pipeline::batch
