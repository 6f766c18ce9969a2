#pragma once

#include <driver_types.h>

#include <cstddef>
#include <cstdint>

#include "tests/cuda/ptx/region.h"

namespace truetrack::emulator {

/// Device or pinned memory, filled with poison. Gives null if the machine has too little.
void* allocate(cudaMemoryType type, std::size_t bytes);

/// False if `pointer` is not the start of an allocation of that type.
bool release(cudaMemoryType type, void* pointer);

/// The type of the allocation that holds all of a range, or else cudaMemoryTypeUnregistered.
cudaMemoryType type_of(const void* pointer, std::size_t bytes = 1);

/// The allocation that holds an address, as kernels see it, or null.
ptx::Region* region_at(std::uint64_t address);

/// Notes that a copy has filled a range, if that is in an allocation. Pinned memory always counts as written.
void mark_written(const void* pointer, std::size_t bytes);

/// Device memory faults at any access, except while one of these exists.
class DeviceAccess {
 public:
  DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
  ~DeviceAccess();
};

}  // namespace truetrack::emulator
