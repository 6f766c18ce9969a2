#include "tests/cuda/emulator/memory.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <map>
#include <utility>

#include "tests/cuda/emulator/devices.h"
#include "tests/cuda/emulator/emulator.h"

namespace truetrack::emulator {
namespace {

constexpr std::size_t kArenaBytes = std::size_t{16} << 30U;
constexpr std::size_t kGap = 4096;
constexpr std::size_t kAllocationAlignment = 256;

struct Allocation {
  cudaMemoryType type;
  ptx::Region region;
  int device = use_device();
};

/// Device allocations lie in one mapping, with gaps between them.
char* const arena = static_cast<char*>(
    mmap(nullptr, kArenaBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
std::size_t arena_used = 0;
std::size_t device_bytes = 0;
int accesses = 0;
bool device_has_managed = false;
std::map<const char*, Allocation> allocations;

void protect(int protection) {
  if (mprotect(arena, arena_used, protection) != 0) fail("device memory cannot be mapped");
  for (const auto& [start, allocation] : allocations) {
    if (allocation.type != cudaMemoryTypeManaged) continue;
    mprotect(allocation.region.data, allocation.region.bytes,
             device_has_managed ? protection : PROT_READ | PROT_WRITE);
  }
}

/// With a gap after the bytes.
std::size_t span_of(std::size_t bytes) {
  return (bytes + kAllocationAlignment - 1) / kAllocationAlignment * kAllocationAlignment + kGap;
}

char* allocate_on_device(std::size_t bytes) {
  const std::size_t span = span_of(bytes);
  if (device_bytes + bytes > machine().memory_bytes || arena_used + span > kArenaBytes) return nullptr;
  char* start = arena + arena_used;
  arena_used += span;
  device_bytes += bytes;
  return start;
}

Allocation* allocation_of(const void* pointer, std::size_t bytes) {
  const auto* start = static_cast<const char*>(pointer);
  const auto after = allocations.upper_bound(start);
  if (after == allocations.begin()) return nullptr;
  auto& [first, allocation] = *std::prev(after);
  return start + bytes <= first + allocation.region.bytes ? &allocation : nullptr;
}

}  // namespace

void* allocate(cudaMemoryType type, std::size_t bytes) {
  const bool on_device = type == cudaMemoryTypeDevice;
  char* memory = on_device ? allocate_on_device(bytes)
                           : static_cast<char*>(std::aligned_alloc(kGap, (span_of(bytes) / kGap + 1) * kGap));
  if (memory == nullptr) return nullptr;
  const DeviceAccess access;
  std::memset(memory, ptx::kPoison, span_of(bytes));
  Allocation& allocation = allocations[memory] = {type, {}};
  allocation.region.address = reinterpret_cast<std::uint64_t>(memory);
  allocation.region.bytes = bytes;
  allocation.region.data = reinterpret_cast<std::uint8_t*>(memory);
  allocation.region.written.assign(bytes, on_device ? 0 : 1);
  return memory;
}

bool release(cudaMemoryType type, void* pointer) {
  const auto found = allocations.find(static_cast<const char*>(pointer));
  if (found == allocations.end() || found->second.type != type) return false;
  const ptx::Region& region = found->second.region;
  if (type == cudaMemoryTypeDevice) {
    device_bytes -= region.bytes;
    if (device_bytes == 0) arena_used = 0;
  } else {
    if (type == cudaMemoryTypeManaged) mprotect(pointer, region.bytes, PROT_READ | PROT_WRITE);
    const auto is_changed = [](std::uint8_t byte) { return byte != ptx::kPoison; };
    if (std::any_of(region.data + region.bytes, region.data + span_of(region.bytes), is_changed))
      fail("the host has written past the end of pinned memory");
    std::free(pointer);
  }
  allocations.erase(found);
  return true;
}

cudaMemoryType type_of(const void* pointer, std::size_t bytes) {
  const Allocation* allocation = allocation_of(pointer, bytes);
  return allocation != nullptr ? allocation->type : cudaMemoryTypeUnregistered;
}

ptx::Region* region_at(std::uint64_t address) {
  Allocation* allocation = allocation_of(reinterpret_cast<const void*>(address), 1);
  return allocation != nullptr ? &allocation->region : nullptr;
}

void mark_written(const void* pointer, std::size_t bytes) {
  Allocation* allocation = allocation_of(pointer, bytes);
  if (allocation == nullptr) return;
  ptx::Region& region = allocation->region;
  std::fill_n(region.written.begin() + (static_cast<const std::uint8_t*>(pointer) - region.data), bytes, 1);
}

int device_of(const void* pointer) {
  const Allocation* allocation = allocation_of(pointer, 1);
  return allocation != nullptr ? allocation->device : cudaInvalidDeviceId;
}

void give_managed_memory_to_device(bool is_given) {
  if (std::exchange(device_has_managed, is_given) != is_given && accesses == 0) protect(PROT_NONE);
}

DeviceAccess::DeviceAccess() {
  if (accesses++ == 0) protect(PROT_READ | PROT_WRITE);
}

DeviceAccess::~DeviceAccess() {
  if (--accesses == 0) protect(PROT_NONE);
}

}  // namespace truetrack::emulator
