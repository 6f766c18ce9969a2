#pragma once

#include <string>
#include <vector>

#include "tests/cuda/ptx/grid.h"

namespace truetrack::emulator {

struct KernelRun {
  std::string name;  ///< Such as `adjust<12>`, for `adjust_kernel<12>`.
  ptx::Counts counts;
};

/// The launches that have run since the last call.
std::vector<KernelRun> take_kernel_runs();

}  // namespace truetrack::emulator
