// The runtime's calls for devices and memory, as cuda_runtime_api.h declares and describes them.

#include <cstdio>
#include <cstring>

#include "tests/cuda/emulator/emulator.h"
#include "tests/cuda/emulator/memory.h"
#include "tests/cuda/emulator/streams.h"

namespace truetrack::emulator {
namespace {

cudaError_t allocate_counted(cudaMemoryType type, void** pointer, std::size_t bytes) {
  const auto lock = lock_runtime();
  if (device_status() != cudaSuccess) return device_status();
  ++counters().allocations;
  *pointer = allocate(type, bytes);
  return *pointer != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t release_when_idle(cudaMemoryType type, void* pointer) {
  const auto lock = lock_runtime();
  const cudaError_t status = cudaDeviceSynchronize();
  return pointer == nullptr || release(type, pointer) ? status : cudaErrorInvalidValue;
}

struct Copy {
  char* to;
  std::size_t to_pitch;
  const char* from;
  std::size_t from_pitch;
  std::size_t width;
  std::size_t height;

  [[nodiscard]] std::size_t span(std::size_t pitch) const { return (height - 1) * pitch + width; }

  /// Whether the memory suits the direction. If so, it is counted.
  [[nodiscard]] bool admit(cudaMemcpyKind kind) const {
    const bool up =
        type_of(to, span(to_pitch)) == cudaMemoryTypeDevice && type_of(from) != cudaMemoryTypeDevice;
    const bool down =
        type_of(from, span(from_pitch)) == cudaMemoryTypeDevice && type_of(to) != cudaMemoryTypeDevice;
    if (width > to_pitch || width > from_pitch) return false;
    if (kind == cudaMemcpyDefault && !up && !down) return true;
    if (kind != cudaMemcpyDefault && !(kind == cudaMemcpyHostToDevice && up) &&
        !(kind == cudaMemcpyDeviceToHost && down))
      return false;
    ++(up ? counters().uploads : counters().downloads);
    (up ? counters().bytes_up : counters().bytes_down) += width * height;
    return true;
  }

  void operator()() const {
    for (std::size_t y = 0; y < height; ++y) {
      std::memcpy(to + y * to_pitch, from + y * from_pitch, width);
      mark_written(to + y * to_pitch, width);
    }
  }
};

}  // namespace
}  // namespace truetrack::emulator

namespace emulator = truetrack::emulator;

cudaError_t cudaDriverGetVersion(int* driverVersion) {
  *driverVersion = emulator::machine().driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (emulator::machine().driver_version / 1000 < CUDART_VERSION / 1000) return cudaErrorInsufficientDriver;
  *count = emulator::machine().devices;
  return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int device) {
  *prop = {};
  std::snprintf(prop->name, sizeof prop->name, "emulated device");
  prop->major = 8;
  prop->minor = 7;
  prop->multiProcessorCount = 2;
  prop->totalGlobalMem = emulator::machine().memory_bytes;
  prop->integrated = emulator::machine().integrated ? 1 : 0;
  prop->canMapHostMemory = 1;
  return device < emulator::machine().devices ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attr*/, const void* /*func*/) {
  return emulator::machine().has_device_code ? cudaSuccess : cudaErrorNoKernelImageForDevice;
}

cudaError_t cudaGetLastError() {
  const auto lock = emulator::lock_runtime();
  int device = 0;
  cudaGetDevice(&device);
  return emulator::device_status(device);
}

const char* cudaGetErrorString(cudaError_t error) {
  if (error == cudaErrorMemoryAllocation) return "out of memory";
  if (error == cudaErrorIllegalAddress) return "illegal address";
  if (error == cudaErrorInvalidConfiguration) return "invalid configuration";
  return "invalid call";
}

cudaError_t cudaMalloc(void** devPtr, std::size_t size) {
  return emulator::allocate_counted(cudaMemoryTypeDevice, devPtr, size);
}
cudaError_t cudaHostAlloc(void** pHost, std::size_t size, unsigned /*flags*/) {
  return emulator::allocate_counted(cudaMemoryTypeHost, pHost, size);
}
cudaError_t cudaMallocManaged(void** devPtr, std::size_t size, unsigned /*flags*/) {
  return emulator::allocate_counted(cudaMemoryTypeManaged, devPtr, size);
}
cudaError_t cudaFree(void* devPtr) {
  const auto lock = emulator::lock_runtime();
  const bool is_managed = emulator::type_of(devPtr) == cudaMemoryTypeManaged;
  return emulator::release_when_idle(is_managed ? cudaMemoryTypeManaged : cudaMemoryTypeDevice, devPtr);
}
cudaError_t cudaFreeHost(void* ptr) { return emulator::release_when_idle(cudaMemoryTypeHost, ptr); }

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* ptr) {
  const auto lock = emulator::lock_runtime();
  ++emulator::counters().queries;
  *attributes = {};
  attributes->type = emulator::type_of(ptr);
  attributes->device = emulator::device_of(ptr);
  if (attributes->type != cudaMemoryTypeUnregistered) attributes->devicePointer = const_cast<void*>(ptr);
  return emulator::device_status();
}

cudaError_t cudaMemcpy2DAsync(void* dst, std::size_t dpitch, const void* src, std::size_t spitch,
                              std::size_t width, std::size_t height, cudaMemcpyKind kind,
                              cudaStream_t stream) {
  const auto lock = emulator::lock_runtime();
  const emulator::Copy copy{
      static_cast<char*>(dst), dpitch, static_cast<const char*>(src), spitch, width, height};
  return copy.admit(kind) ? emulator::enqueue(stream, copy) : cudaErrorInvalidValue;
}

cudaError_t cudaMemcpyAsync(void* dst, const void* src, std::size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return cudaMemcpy2DAsync(dst, count, src, count, count, 1, kind, stream);
}

cudaError_t cudaMemcpy2D(void* dst, std::size_t dpitch, const void* src, std::size_t spitch,
                         std::size_t width, std::size_t height, cudaMemcpyKind kind) {
  const auto lock = emulator::lock_runtime();
  const emulator::Copy copy{
      static_cast<char*>(dst), dpitch, static_cast<const char*>(src), spitch, width, height};
  if (!copy.admit(kind)) return cudaErrorInvalidValue;
  const cudaError_t status = cudaDeviceSynchronize();
  const emulator::DeviceAccess access;
  copy();
  return status;
}

cudaError_t cudaMemcpy(void* dst, const void* src, std::size_t count, cudaMemcpyKind kind) {
  return cudaMemcpy2D(dst, count, src, count, count, 1, kind);
}

cudaError_t cudaMemsetAsync(void* devPtr, int value, std::size_t count, cudaStream_t stream) {
  const auto lock = emulator::lock_runtime();
  if (emulator::type_of(devPtr, count) != cudaMemoryTypeDevice) return cudaErrorInvalidValue;
  return emulator::enqueue(stream, [=] {
    std::memset(devPtr, value, count);
    emulator::mark_written(devPtr, count);
  });
}
