#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <utility>

#include "truetrack/frame.h"

namespace truetrack::kernels::cuda {

/// Memory on the current device, or pinned on the host and mapped into it. Throws OutOfDeviceMemory.
std::shared_ptr<void> allocate(Memory place, std::size_t bytes);

/// Keeps one device's dropped memory for the next request of its size. Freeing waits for the whole device,
/// which a batch cannot afford each time a sequence ends. Any thread may call it.
class MemoryPool : public std::enable_shared_from_this<MemoryPool> {
 public:
  std::shared_ptr<void> take(Memory place, std::size_t bytes);

 private:
  using Kind = std::pair<Memory, std::size_t>;

  std::shared_ptr<void> find_or_allocate(const Kind& kind);
  /// Frees the idle memory if there is more than `least_bytes` of it, and tells whether there was.
  bool trim(std::size_t least_bytes);

  std::mutex mutex_;
  std::multimap<Kind, std::shared_ptr<void>> idle_;
  std::size_t idle_bytes_ = 0;
  std::size_t used_bytes_ = 0;
};

}  // namespace truetrack::kernels::cuda
