#pragma once

#include <string>
#include <vector>

#include "pipeline/commands/bench/measurement.h"
#include "pipeline/io/settings.h"

namespace truetrack::pipeline {

struct BackendBench {
  Backend backend = Backend::kCpu;
  std::string unusable;  ///< Why there is no measurement, if there is none.
  Measurement measurement;
};

struct Bench {
  std::string input;  ///< Empty for the rendered sequence.
  Options options;
  std::vector<BackendBench> backends;
};

/// Measures the back end that the settings name, or all of them for Backend::kAuto. At least one is usable:
/// otherwise, and for unusable input, it throws UsageError.
Bench run_bench(const std::string& input, const Settings& settings, const Warn& warn);

}  // namespace truetrack::pipeline
