#pragma once

#include <optional>

#include "kernels/cuda/blas.h"
#include "kernels/cuda/device.h"
#include "kernels/cuda/launches.h"
#include "kernels/cuda/resources.h"

namespace truetrack::kernels::cuda {

/// The memory that the bias of some problems needs, and the launches of each method.
class BiasStage {
 public:
  explicit BiasStage(const Device& device, MemoryPool* pool = nullptr)
      : multiprocessors_(device.multiprocessors), pool_(pool) {}

  /// Sets each problem's `scratch`. It allocates only if this batch needs more memory than any earlier one.
  void provide_for(Batch<Problem> problems);

  /// Queues the bias of the problems that it has last provided for, once they are solved.
  void estimate(const Tasks<Problem>& problems, Blocks blocks) const;

 private:
  int multiprocessors_;
  MemoryPool* pool_;
  DeviceBuffer<float> memory_;
  std::optional<Blas> blas_;
};

}  // namespace truetrack::kernels::cuda
