#pragma once

#include <memory>
#include <string>
#include <vector>

#include "truetrack/options.h"

namespace truetrack::kernels {
class Backend;
}

namespace truetrack::pipeline {

struct BackendChoice {
  std::shared_ptr<kernels::Backend> backend;
  Backend kind = Backend::kCpu;  ///< Never Backend::kAuto.
  std::string note;              ///< One line for the user, if `auto` had to pass over CUDA.
};

/// Throws UsageError with the cause if CUDA is requested and cannot be used.
BackendChoice choose_backend(const Options& options);

/// One for each usable GPU, or else what `choose_backend` gives. The first one's note names those left out.
std::vector<BackendChoice> choose_backends(const Options& options);

}  // namespace truetrack::pipeline
