#include "kernels/cuda/memory_pool.h"

#include "kernels/cuda/resources.h"
#include "kernels/device_error.h"

namespace truetrack::kernels::cuda {

std::shared_ptr<void> allocate(Memory place, std::size_t bytes) {
  void* memory = nullptr;
  if (place == Memory::kDevice) {
    check(cudaMalloc(&memory, bytes), "allocate device memory");
    return {memory, Releaser<cudaFree>{current_device()}};
  }
  check(cudaHostAlloc(&memory, bytes, cudaHostAllocMapped), "allocate pinned memory");
  return {memory, Releaser<cudaFreeHost>{current_device()}};
}

std::shared_ptr<void> MemoryPool::take(Memory place, std::size_t bytes) {
  const Kind kind(place, bytes);
  std::shared_ptr<void> block = find_or_allocate(kind);
  void* const memory = block.get();
  {
    const std::lock_guard lock(mutex_);
    used_bytes_ += bytes;
  }
  return {memory, [pool = shared_from_this(), kind, block = std::move(block)](void* /*memory*/) mutable {
            const std::lock_guard lock(pool->mutex_);
            pool->idle_.emplace(kind, std::move(block));
            pool->idle_bytes_ += kind.second;
            pool->used_bytes_ -= kind.second;
          }};
}

std::shared_ptr<void> MemoryPool::find_or_allocate(const Kind& kind) {
  std::unique_lock lock(mutex_);
  if (const auto found = idle_.find(kind); found != idle_.end()) {
    idle_bytes_ -= kind.second;
    return std::move(idle_.extract(found).mapped());
  }
  const std::size_t used_bytes = used_bytes_;
  lock.unlock();
  trim(used_bytes);  // Sizes that are no longer asked for must not pile up.
  try {
    return allocate(kind.first, kind.second);
  } catch (const OutOfDeviceMemory&) {
    if (!trim(0)) throw;
    return allocate(kind.first, kind.second);
  }
}

bool MemoryPool::trim(std::size_t least_bytes) {
  decltype(idle_) freed;  // After the lock is released.
  const std::lock_guard lock(mutex_);
  if (idle_bytes_ <= least_bytes) return false;
  freed.swap(idle_);
  idle_bytes_ = 0;
  return true;
}

}  // namespace truetrack::kernels::cuda
