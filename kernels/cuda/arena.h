#pragma once

#include <algorithm>

#include "kernels/cuda/resources.h"

namespace truetrack::kernels::cuda {

/// One block of pinned memory and its twin on the device, in which arrays are laid out one after another. A
/// run of them crosses the bus in one copy.
class Arena {
 public:
  static constexpr std::size_t kAlignment = 16;

  template <class T>
  static constexpr std::size_t bytes_for(std::size_t count) {
    return (count * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment;
  }

  /// Empties it, with room for `bytes`. It at least doubles when it grows.
  void reset(std::size_t bytes, MemoryPool& pool) {
    if (bytes > capacity()) memory_.reserve(std::max(bytes, 2 * capacity()), &pool);
    clear();
  }
  void clear() { used_ = 0; }

  [[nodiscard]] std::size_t capacity() const {
    return std::min(memory_.host.capacity(), memory_.device.capacity());
  }
  [[nodiscard]] std::size_t used() const { return used_; }

  /// The host's side of a new array, which has to fit.
  template <class T>
  T* take(std::size_t count) {
    static_assert(alignof(T) <= kAlignment && std::is_trivially_copyable_v<T>);
    return reinterpret_cast<T*>(memory_.host.data() + std::exchange(used_, used_ + bytes_for<T>(count)));
  }

  template <class T>
  T* on_device(const T* on_host) const {
    return reinterpret_cast<T*>(memory_.device.data() + offset_of(on_host));
  }

  template <class Task>
  Tasks<Task> tasks(const Task* on_host, std::size_t count, cudaStream_t stream) const {
    return {{on_host, static_cast<int>(count)}, on_device(on_host), stream};
  }

  template <class T>
  T* on_host(const T* on_device) const {
    return reinterpret_cast<T*>(memory_.host.data() +
                                (reinterpret_cast<const std::uint8_t*>(on_device) - memory_.device.data()));
  }

  /// The first `bytes`.
  void upload(std::size_t bytes, cudaStream_t stream) const { memory_.upload(bytes, stream); }

  /// That array, and those after it.
  template <class T>
  void download_from(T* first, cudaStream_t stream) const {
    copy_async(reinterpret_cast<std::uint8_t*>(first), memory_.device.data() + offset_of(first),
               used_ - offset_of(first), cudaMemcpyDeviceToHost, stream);
  }

 private:
  [[nodiscard]] std::size_t offset_of(const void* on_host) const {
    return static_cast<const std::uint8_t*>(on_host) - memory_.host.data();
  }

  Mirror<std::uint8_t> memory_;
  std::size_t used_ = 0;
};

}  // namespace truetrack::kernels::cuda
