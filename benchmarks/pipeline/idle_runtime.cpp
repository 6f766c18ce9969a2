#include "benchmarks/pipeline/idle_runtime.h"

#include <cuda_runtime_api.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "kernels/stopwatch.h"

namespace truetrack::benchmarks {

RuntimeUse& runtime_use() {
  static RuntimeUse use;
  return use;
}

namespace {

cudaError_t call() {
  constexpr double kCallMs = 0.006;
  ++runtime_use().calls;
  for (const kernels::Stopwatch stopwatch; stopwatch.milliseconds() < kCallMs;) continue;
  return cudaSuccess;
}

template <class Value, class Given>
cudaError_t give(Value* result, Given value) {
  *result = value;
  return call();
}

}  // namespace
}  // namespace truetrack::benchmarks

using truetrack::benchmarks::call;
using truetrack::benchmarks::give;

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int /*device*/) {
  *prop = {};
  std::snprintf(prop->name, sizeof prop->name, "idle device");
  prop->multiProcessorCount = 132;
  prop->totalGlobalMem = std::size_t{80} << 30U;
  return call();
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* ptr) {
  *attributes = {};
  return give(&attributes->devicePointer, const_cast<void*>(ptr));
}

// The host reads what comes down, so that has to be harmless.
cudaError_t cudaMemcpyAsync(void* dst, const void* /*src*/, std::size_t count, cudaMemcpyKind kind,
                            cudaStream_t /*stream*/) {
  if (kind == cudaMemcpyDeviceToHost) {
    std::memset(dst, 0, count);
    truetrack::benchmarks::runtime_use().bytes_down += count;
  }
  return call();
}

cudaError_t cudaFreeHost(void* ptr) {
  std::free(ptr);
  return call();
}

cudaError_t cudaFree(void* devPtr) { return cudaFreeHost(devPtr); }
cudaError_t cudaMalloc(void** devPtr, std::size_t size) { return give(devPtr, std::malloc(size)); }
cudaError_t cudaHostAlloc(void** pHost, std::size_t size, unsigned) { return cudaMalloc(pHost, size); }
cudaError_t cudaDriverGetVersion(int* driverVersion) { return give(driverVersion, CUDART_VERSION); }
cudaError_t cudaGetDeviceCount(int* count) { return give(count, 1); }
cudaError_t cudaGetDevice(int* device) { return give(device, 0); }
cudaError_t cudaEventElapsedTime(float* ms, cudaEvent_t, cudaEvent_t) { return give(ms, 0); }
cudaError_t cudaStreamCreateWithPriority(cudaStream_t* pStream, unsigned, int) {
  return give(pStream, cudaStreamLegacy);
}
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned) { return give(event, nullptr); }
const char* cudaGetErrorString(cudaError_t) { return ""; }
cudaError_t cudaGetLastError() { return call(); }
cudaError_t cudaSetDevice(int) { return call(); }
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes*, const void*) { return call(); }
cudaError_t cudaStreamDestroy(cudaStream_t) { return call(); }
cudaError_t cudaStreamSynchronize(cudaStream_t) { return call(); }
cudaError_t cudaStreamWaitEvent(cudaStream_t, cudaEvent_t, unsigned) { return call(); }
cudaError_t cudaEventDestroy(cudaEvent_t) { return call(); }
cudaError_t cudaEventRecord(cudaEvent_t, cudaStream_t) { return call(); }
cudaError_t cudaEventSynchronize(cudaEvent_t) { return call(); }
cudaError_t cudaMemsetAsync(void*, int, std::size_t, cudaStream_t) { return call(); }
cudaError_t cudaMemcpy2D(void*, std::size_t, const void*, std::size_t, std::size_t, std::size_t,
                         cudaMemcpyKind) {
  return call();
}
cudaError_t cudaMemcpy2DAsync(void*, std::size_t, const void*, std::size_t, std::size_t, std::size_t,
                              cudaMemcpyKind, cudaStream_t) {
  return call();
}
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t*, const void*, void**) { return call(); }
cudaError_t cudaLaunchKernel(const void*, dim3, dim3, void**, std::size_t, cudaStream_t) { return call(); }

// nvcc's objects refer to these.
extern "C" {
void* __cudaRegisterFatBinary() { return nullptr; }
void __cudaRegisterFunction() {}
void __cudaRegisterVar() {}
void __cudaRegisterFatBinaryEnd() {}
void __cudaUnregisterFatBinary() {}
void __cudaPopCallConfiguration() {}
void __cudaGetKernel() {}
void __cudaLaunchKernel() {}
}
