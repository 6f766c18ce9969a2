#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "pipeline/commands/batch/executor.h"
#include "pipeline/commands/batch/overview.h"
#include "pipeline/io/settings.h"

namespace truetrack::pipeline::batch {

/// Every `count`th of the sorted inputs.
struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;
};

/// From `I/N`. Arrays of jobs count from 0 or from 1, so `N/N` is `0/N`. Throws UsageError.
Shard parse_shard(const std::string& text);

struct Request {
  std::vector<std::string> inputs;  ///< Paths, patterns and list files.
  std::filesystem::path output;
  Settings settings;
  std::size_t chunk_frames = 0;
  Shard shard;
};

/// All are called on the thread that runs the batch.
struct Control {
  std::function<bool()> should_stop = [] { return false; };
  std::function<void(const std::string&)> say = [](const std::string&) {};  ///< A line as each sequence ends.
  std::function<void(std::size_t frames)> on_progress = [](std::size_t) {};
  std::function<void(const std::string&)> warn = [](const std::string&) {};  ///< About a GPU.
};

/// The counts are of this shard's sequences, and the rows of all of the request's.
struct Outcome {
  std::size_t done = 0;
  std::size_t kept = 0;
  std::size_t failed = 0;
  std::size_t unfinished = 0;  ///< Because the batch was stopped.
  std::vector<OverviewRow> rows;
};

/// Does what is missing in the output folder, and writes its summary.csv and index.html (docs/batch.md).
///
/// A sequence that fails is counted. A request that is unusable as a whole throws UsageError.
Outcome run_batch(const Request& request, const Executor& executor, const Control& control = {});

/// Dask is driven by the Python package, which installs itself here before it runs a command.
using ClusterConnector = std::function<Executor(const std::string& address)>;
void set_cluster_connector(ClusterConnector connector);

/// Throws UsageError if none was installed.
Executor cluster_executor(const std::string& address);

}  // namespace truetrack::pipeline::batch
