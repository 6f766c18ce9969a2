#pragma once

#include <driver_types.h>

#include <cstddef>
#include <cstdint>

#include "tests/cuda/ptx/region.h"

namespace truetrack::emulator {

/// Device, pinned or managed memory, filled with poison. Gives null if the machine has too little.
void* allocate(cudaMemoryType type, std::size_t bytes);

/// False if `pointer` is not the start of an allocation of that type.
bool release(cudaMemoryType type, void* pointer);

/// The type of the allocation that holds all of a range, or else cudaMemoryTypeUnregistered.
cudaMemoryType type_of(const void* pointer, std::size_t bytes = 1);

/// The allocation that holds an address, as kernels see it, or null.
ptx::Region* region_at(std::uint64_t address);

/// Notes that a copy has filled a range, if that is in an allocation. Pinned memory always counts as written.
void mark_written(const void* pointer, std::size_t bytes);

/// Of the allocation that holds an address.
int device_of(const void* pointer);

/// As on Orin, the host may not touch managed memory from a launch until the device is idle again.
void give_managed_memory_to_device(bool is_given);

/// Device memory faults at any access, except while one of these exists.
class DeviceAccess {
 public:
  DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
  ~DeviceAccess();
};

}  // namespace truetrack::emulator
