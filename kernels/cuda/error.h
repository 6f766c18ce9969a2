#pragma once

#include <cuda_runtime_api.h>

namespace truetrack::kernels::cuda {

/// Throws DeviceError unless `status` is success. `action` completes "CUDA failed to ...".
void check(cudaError_t status, const char* action);

/// For destructors. Reports on standard error, unless an earlier failure explains this one.
void check_release(cudaError_t status) noexcept;

}  // namespace truetrack::kernels::cuda
