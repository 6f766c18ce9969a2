#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

/// How a job is carried out and watched. None of it changes a result, and all is called on the job's thread.
struct Control {
  int threads = 0;  ///< The most to use. Zero means one for each core.
  std::function<bool()> should_stop = [] { return false; };  ///< Asked before each frame.
  Warn warn = ignore_warning;
  std::function<void(std::size_t done, std::optional<std::size_t> total)> progress = [](auto, auto) {};
};

}  // namespace truetrack::pipeline
