#pragma once

#include <array>
#include <cstdint>
#include <functional>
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
  int multiprocessors = 0;
  std::size_t memory_bytes = 0;

  /// A caller's frame, whose host images the CPU may read while kernels run. Managed ones go to `copies`.
  [[nodiscard]] StereoFrame readable_by_cpu(const StereoFrame& frame, ImageCopies& copies) const;
};

/// Runs the self-test on what a run with these options will use. Gives nothing if it passes.
std::string self_test(kernels::Backend& backend, const Options& options);

/// How much there is to do, if that is known.
struct Workload {
  std::size_t frames = 0;
  bool has_images = true;
  std::size_t side_by_side = 1;  ///< How many frames the CPU would track at once.
};
using EstimateWorkload = std::function<Workload()>;

/// Throws UsageError with the cause if CUDA is requested and cannot be used. `auto` leaves work on the CPU if
/// starting CUDA would take longer than the GPU saves. Without an estimate the work has no end.
BackendChoice choose_backend(const Options& options, const EstimateWorkload& estimate = nullptr);

/// One for each usable GPU, or else what `choose_backend` gives. The first one's note names those left out.
std::vector<BackendChoice> choose_backends(const Options& options,
                                           const EstimateWorkload& estimate = nullptr);

}  // namespace truetrack::pipeline
