#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "truetrack/frame.h"
#include "truetrack/options.h"

namespace truetrack::kernels {
class Backend;
}

namespace truetrack::pipeline {

using ImageCopies = std::array<std::vector<std::uint8_t>, 2>;

struct BackendChoice {
  std::shared_ptr<kernels::Backend> backend;
  Backend kind = Backend::kCpu;  ///< Never Backend::kAuto.
  std::string note;              ///< One line for the user, if `auto` had to pass over CUDA.
  int device = 0;                ///< The GPU's ordinal.

  /// A caller's frame, whose host images the CPU may read while kernels run. Managed ones go to `copies`.
  [[nodiscard]] StereoFrame readable_by_cpu(const StereoFrame& frame, ImageCopies& copies) const;
};

/// Runs the self-test on what a run with these options will use. Gives nothing if it passes.
std::string self_test(kernels::Backend& backend, const Options& options);

/// Throws UsageError with the cause if CUDA is requested and cannot be used.
BackendChoice choose_backend(const Options& options);

/// One for each usable GPU, or else what `choose_backend` gives. The first one's note names those left out.
std::vector<BackendChoice> choose_backends(const Options& options);

}  // namespace truetrack::pipeline
