#include "tests/cuda/emulator/devices.h"

#include <cuda.h>

#include <array>
#include <set>
#include <string_view>

#include "tests/cuda/emulator/emulator.h"
#include "tests/cuda/emulator/libraries.h"
#include "tests/cuda/emulator/streams.h"

struct CUctx_st {};

namespace truetrack::emulator {
namespace {

Machine current_machine;
Counters current_counters;
std::set<int> faulted;
std::array<CUctx_st, 8> contexts;
thread_local CUcontext current_context = nullptr;

int current_device() {
  return current_context != nullptr ? static_cast<int>(current_context - contexts.data()) : 0;
}

CUresult get_context(CUcontext* context) {
  *context = current_context;
  return CUDA_SUCCESS;
}

CUresult set_context(CUcontext context) {
  current_context = context;
  return CUDA_SUCCESS;
}

}  // namespace

void reset(const Machine& machine) {
  current_machine = machine;
  current_counters = {};
  faulted.clear();
  current_context = nullptr;
}

const Machine& machine() { return current_machine; }
Counters& counters() { return current_counters; }

int use_device() {
  current_context = &contexts[current_device()];
  current_counters.contexts |= 1U << current_device();
  return current_device();
}

cudaError_t device_status(int device) {
  return faulted.count(device) > 0 ? cudaErrorIllegalAddress : cudaSuccess;
}

void fault_device(int device) { faulted.insert(device); }

void* driver_symbol(const char* name) {
  if (name == std::string_view("cuCtxGetCurrent")) return reinterpret_cast<void*>(get_context);
  return name == std::string_view("cuCtxSetCurrent") ? reinterpret_cast<void*>(set_context) : nullptr;
}

}  // namespace truetrack::emulator

namespace emulator = truetrack::emulator;

cudaError_t cudaGetDevice(int* device) {
  *device = emulator::current_device();
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  const auto lock = emulator::lock_runtime();
  if (device < 0 || device >= emulator::machine().devices) return cudaErrorInvalidDevice;
  emulator::current_context = &emulator::contexts.at(device);
  emulator::use_device();
  return cudaSuccess;
}
