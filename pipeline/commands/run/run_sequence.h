#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>

#include "pipeline/io/sequence.h"
#include "pipeline/io/settings.h"
#include "pipeline/io/stream.h"
#include "pipeline/results/summary.h"

namespace truetrack::pipeline {

/// How a run is carried out and watched. None of it changes the trajectory. `warn` and `progress` are
/// never called at the same time.
struct RunControl {
  int threads = 0;                    ///< Zero means one for each core.
  std::function<bool()> should_stop;  ///< Asked on the calling thread, before each frame is read.
  Warn warn = ignore_warning;
  std::function<void(std::size_t done, std::optional<std::size_t> total)> progress;
  std::filesystem::path compare_with;  ///< A result folder or a trajectory file, to show beside this run.
  /// Opens an input that is no recording, such as a camera. The input's path is then only its name.
  std::function<Sequence(const Warn&)> open = nullptr;
  std::function<void(const Result&)> on_result = nullptr;  ///< Gets each frame's result first, in order.
};

/// Runs one recording and writes its results (docs/output.md).
///
/// A run that is stopped or fails after its first frame still writes the frames that it has done, beside
/// any earlier result. A stopped run returns, with `stopped_by` set. A failed one throws:
/// UsageError for unusable input, and another exception for anything else.
Summary run_sequence(const std::filesystem::path& input, const std::filesystem::path& output,
                     const Settings& settings, const RunControl& control = {});

}  // namespace truetrack::pipeline
