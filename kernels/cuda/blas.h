#pragma once

#include <memory>

#include "kernels/cuda/tasks.h"

struct cublasContext;

namespace truetrack::kernels::cuda {

/// A cuBLAS handle. The library is loaded when the first one is made, so the program starts without it.
class Blas {
 public:
  /// Throws std::runtime_error if the library is missing.
  Blas();

  /// Queues the weighted sums of the samples' offsets, kSamplesPerProduct at a time, into `scratch.parts`.
  void sum_samples(const BiasScratch& scratch, cudaStream_t stream) const;

 private:
  struct Destroy {
    int device;
    void operator()(cublasContext* handle) const;
  };
  std::unique_ptr<cublasContext, Destroy> handle_;
};

}  // namespace truetrack::kernels::cuda
