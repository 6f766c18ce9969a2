#include "kernels/cuda/blas.h"

#include <cublas_v2.h>
#include <dlfcn.h>

#include <cstdio>
#include <stdexcept>
#include <string>

#include "kernels/cuda/device.h"
#include "kernels/cuda/device_scope.h"
#include "kernels/device_error.h"

namespace truetrack::kernels::cuda {
namespace {

struct BlasLibrary {
  decltype(&cublasCreate_v2) create = nullptr;
  decltype(&cublasDestroy_v2) destroy = nullptr;
  decltype(&cublasSetStream_v2) set_stream = nullptr;
  decltype(&cublasSgemvStridedBatched) multiply = nullptr;
  decltype(&cublasGetStatusString) describe = nullptr;

  BlasLibrary() {
    const std::string name = "libcublas.so." + std::to_string(CUBLAS_VER_MAJOR);
    void* library = dlopen(name.c_str(), RTLD_NOW | RTLD_LOCAL);
    // A toolkit's folder is often not among those that the loader searches.
    if (library == nullptr)
      library = dlopen((TRUETRACK_CUDA_LIBRARIES "/" + name).c_str(), RTLD_NOW | RTLD_LOCAL);
    const auto find = [&](auto& function, const char* symbol) {
      void* address = library != nullptr ? dlsym(library, symbol) : nullptr;
      if (address == nullptr) {
        throw std::runtime_error("Monte Carlo and full sigma-point solves on the GPU need " + name +
                                 ", which cannot be loaded. Install cuBLAS, or use the CPU back end");
      }
      function = reinterpret_cast<std::remove_reference_t<decltype(function)>>(address);
    };
    find(create, "cublasCreate_v2");
    find(destroy, "cublasDestroy_v2");
    find(set_stream, "cublasSetStream_v2");
    find(multiply, "cublasSgemvStridedBatched");
    find(describe, "cublasGetStatusString");
  }
};

const BlasLibrary& blas_library() {
  static const BlasLibrary library;
  return library;
}

void check_blas(cublasStatus_t status, const char* action) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  const std::string message = std::string("cuBLAS failed to ") + action + ": " +
                              blas_library().describe(status) +
                              ". Check the GPU with `truetrack doctor`, or use the CPU back end";
  if (status == CUBLAS_STATUS_ALLOC_FAILED) throw OutOfDeviceMemory(message);
  throw DeviceError(message);
}

}  // namespace

std::string blas_fault() {
  try {
    blas_library();
    return "";
  } catch (const std::runtime_error& error) {
    return error.what();
  }
}

Blas::Blas() : handle_(nullptr, {current_device()}) {
  cublasHandle_t handle = nullptr;
  check_blas(blas_library().create(&handle), "start");
  handle_.reset(handle);
}

void Blas::Destroy::operator()(cublasContext* handle) const {
  const DeviceScope scope(device, std::nothrow);
  const cublasStatus_t status = blas_library().destroy(handle);
  if (status != CUBLAS_STATUS_SUCCESS)
    std::fprintf(stderr, "truetrack: cuBLAS failed to stop: %s\n", blas_library().describe(status));
}

void Blas::sum_samples(const BiasScratch& scratch, cudaStream_t stream) const {
  const float one = 1;
  const float zero = 0;
  check_blas(blas_library().set_stream(handle_.get(), stream), "select a stream");
  check_blas(
      blas_library().multiply(handle_.get(), CUBLAS_OP_N, kSumRows, kSamplesPerProduct, &one, scratch.offsets,
                              kSumRows, kSumRows * kSamplesPerProduct, scratch.weights, 1, kSamplesPerProduct,
                              &zero, scratch.parts, 1, kSumRows, scratch.products),
      "sum the samples");
}

}  // namespace truetrack::kernels::cuda
