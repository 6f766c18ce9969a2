#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "pipeline/io/sequence.h"
#include "pipeline/io/settings.h"
#include "pipeline/loop/control.h"
#include "pipeline/results/summary.h"

namespace truetrack::pipeline {

class Observer;

struct RunControl : Control {
  std::filesystem::path compare_with =
      {};  ///< A result folder or a trajectory file, to show beside this run.
  /// Opens an input that is no recording, such as a camera. The input's path is then only its name.
  std::function<Sequence(const Warn&)> open = nullptr;
  std::vector<Observer*> observers = {};  ///< They get each frame before the result files do.
  OpenMapRecorder open_map = nullptr;     ///< Null in a build without mapping.
  bool body = false;                      ///< Also write trajectory_body.tum.
  std::optional<std::filesystem::path> view = std::nullopt;  ///< A viewer's file, or empty for its window.
};

/// Runs one recording and writes its results (docs/output.md).
///
/// A run that is stopped or fails after its first frame still writes the frames that it has done, beside
/// any earlier result. A stopped run returns, with `stopped_by` set. A failed one throws:
/// UsageError for unusable input, and another exception for anything else.
Summary run_sequence(const std::filesystem::path& input, const std::filesystem::path& output,
                     const Settings& settings, const RunControl& control = {});

}  // namespace truetrack::pipeline
