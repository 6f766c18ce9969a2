// The cuBLAS calls that the back end makes, as cuBLAS's manual defines them.

#include <cublas_v2.h>

#include <algorithm>
#include <map>
#include <string_view>

#include "tests/cuda/emulator/emulator.h"
#include "tests/cuda/emulator/libraries.h"
#include "tests/cuda/emulator/memory.h"
#include "tests/cuda/emulator/streams.h"

struct cublasContext {
  cudaStream_t stream = nullptr;
};

namespace truetrack::emulator {
namespace {

cublasStatus_t create_handle(cublasHandle_t* handle) {
  *handle = new cublasContext;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t destroy_handle(cublasHandle_t handle) {
  delete handle;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t set_stream(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

const char* describe_status(cublasStatus_t /*status*/) { return "invalid call"; }

/// y = α op(A) x + β y for each member of the batch, with A of m × n in columns. y is not read if β is zero.
cublasStatus_t multiply_batch(cublasHandle_t handle, cublasOperation_t operation, int m, int n,
                              const float* alpha, const float* a, int lda, long long stride_a, const float* x,
                              int incx, long long stride_x, const float* beta, float* y, int incy,
                              long long stride_y, int batch) {
  if (m < 0 || n < 0 || batch < 0 || lda < std::max(1, m) || incx == 0 || incy == 0)
    return CUBLAS_STATUS_INVALID_VALUE;
  const bool plain = operation == CUBLAS_OP_N;
  const auto on_device = [](const float* pointer) {
    if (type_of(pointer, sizeof(float)) != cudaMemoryTypeDevice) fail("cuBLAS reaches outside device memory");
    return pointer;
  };
  const cudaError_t status = enqueue(handle->stream, [=, scale = *alpha, keep = *beta] {
    for (long long member = 0; member < batch; ++member) {
      for (long long i = 0; i < (plain ? m : n); ++i) {
        float sum = 0;
        for (long long k = 0; k < (plain ? n : m); ++k) {
          sum += *on_device(a + member * stride_a + (plain ? i + k * lda : k + i * lda)) *
                 *on_device(x + member * stride_x + k * incx);
        }
        float* result = y + member * stride_y + i * incy;
        on_device(result);
        *result = scale * sum + (keep == 0 ? 0 : keep * *result);
        mark_written(result, sizeof(float));
      }
    }
  });
  return status == cudaSuccess ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}

/// Compiles only if the function has the type that cuBLAS's header declares.
template <class Declared>
void* address_of(Declared* function) {
  return reinterpret_cast<void*>(function);
}

std::map<std::string_view, void*> cublas_symbols{
    {"cublasCreate_v2", address_of<decltype(cublasCreate_v2)>(create_handle)},
    {"cublasDestroy_v2", address_of<decltype(cublasDestroy_v2)>(destroy_handle)},
    {"cublasSetStream_v2", address_of<decltype(cublasSetStream_v2)>(set_stream)},
    {"cublasGetStatusString", address_of<decltype(cublasGetStatusString)>(describe_status)},
    {"cublasSgemvStridedBatched", address_of<decltype(cublasSgemvStridedBatched)>(multiply_batch)}};

}  // namespace

void* cublas_symbol(const char* name) {
  const auto found = cublas_symbols.find(name);
  return found != cublas_symbols.end() ? found->second : nullptr;
}

}  // namespace truetrack::emulator
