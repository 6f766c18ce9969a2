#include "kernels/cuda/device_scope.h"

#include <cuda.h>
#include <dlfcn.h>
#include <nvtx3/nvToolsExt.h>

#include "kernels/cuda/error.h"

namespace truetrack::kernels::cuda {
namespace {

/// Only the driver can tell a thread without a context from one on device 0. It is not linked, so that the
/// program starts without it.
struct ContextCalls {
  decltype(&cuCtxGetCurrent) get = nullptr;
  decltype(&cuCtxSetCurrent) set = nullptr;

  ContextCalls() {
    void* driver = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
    if (driver == nullptr) return;
    get = reinterpret_cast<decltype(get)>(dlsym(driver, "cuCtxGetCurrent"));
    set = reinterpret_cast<decltype(set)>(dlsym(driver, "cuCtxSetCurrent"));
  }
};

const ContextCalls& context_calls() {
  static const ContextCalls calls;
  return calls;
}

CUcontext current_context() {
  CUcontext context = nullptr;
  return context_calls().get != nullptr && context_calls().get(&context) == CUDA_SUCCESS ? context : nullptr;
}

}  // namespace

DeviceScope::DeviceScope(int device) : before_(current_context()) {
  check(cudaSetDevice(device), "select the device");
}

DeviceScope::DeviceScope(int device, std::nothrow_t) noexcept : before_(current_context()) {
  check_release(cudaSetDevice(device));
}

DeviceScope::~DeviceScope() {
  if (current_context() != before_ && context_calls().set != nullptr) context_calls().set(before_);
}

DeviceCall::DeviceCall(int device, const char* name) : scope_(device) { nvtxRangePushA(name); }
DeviceCall::~DeviceCall() { nvtxRangePop(); }

int current_device() {
  int ordinal = 0;
  check(cudaGetDevice(&ordinal), "find the current device");
  return ordinal;
}

}  // namespace truetrack::kernels::cuda
