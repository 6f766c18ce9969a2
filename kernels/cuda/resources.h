#pragma once

// Owners of the CUDA runtime's streams, events and memory.

#include <memory>
#include <type_traits>

#include "kernels/cuda/device_scope.h"
#include "kernels/cuda/error.h"
#include "kernels/cuda/memory_pool.h"
#include "kernels/cuda/tasks.h"

namespace truetrack::kernels::cuda {

/// Any thread may drop a resource, and on one without a device the runtime would start device 0.
template <auto Release>
struct Releaser {
  int device = 0;

  template <class Handle>
  void operator()(Handle handle) const {
    const DeviceScope scope(device, std::nothrow);
    check_release(Release(handle));
  }
};

using Stream = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, Releaser<cudaStreamDestroy>>;
using Event = std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, Releaser<cudaEventDestroy>>;

/// The device starts the blocks of an urgent stream first.
enum class Urgency { kBackground = 0, kUrgent = -1 };

/// Its work follows that on the legacy default stream, where a caller may have made a device image.
inline Stream make_stream(Urgency urgency = Urgency::kBackground) {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithPriority(&stream, cudaStreamDefault, static_cast<int>(urgency)),
        "create a stream");
  return Stream(stream, {current_device()});
}

inline Event make_event(unsigned flags = cudaEventDisableTiming) {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, flags), "create an event");
  return Event(event, {current_device()});
}

inline void record(const Event& event, cudaStream_t stream) {
  check(cudaEventRecord(event.get(), stream), "record an event");
}

/// Holds back what is queued on `stream` from now on, and not the host.
inline void follow(const Event& event, cudaStream_t stream) {
  check(cudaStreamWaitEvent(stream, event.get(), 0), "order two streams");
}

inline void finish(cudaStream_t stream) { check(cudaStreamSynchronize(stream), "finish its work"); }

/// Runs `queue_work`. If that throws, the stream is idle by then, so its memory may be dropped.
template <class QueueWork>
void queue_or_drain(cudaStream_t stream, const QueueWork& queue_work) {
  try {
    queue_work();
  } catch (...) {
    check_release(cudaStreamSynchronize(stream));
    throw;
  }
}

/// Uninitialised memory on the device, or pinned on the host and mapped into the device.
template <class T, Memory Place>
class Buffer {
 public:
  /// Allocates only to grow, and then loses the contents. The device has to be done with memory from a `pool`
  /// before it is dropped.
  T* reserve(std::size_t count, MemoryPool* pool = nullptr) {
    if (count <= capacity_) return data();
    memory_.reset();
    capacity_ = 0;
    memory_ = pool != nullptr ? pool->take(Place, count * sizeof(T)) : allocate(Place, count * sizeof(T));
    capacity_ = count;
    return data();
  }

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }

 private:
  std::shared_ptr<void> memory_;
  std::size_t capacity_ = 0;
};

template <class T>
using DeviceBuffer = Buffer<T, Memory::kDevice>;
template <class T>
using PinnedBuffer = Buffer<T, Memory::kHost>;

template <class T>
void copy_async(T* to, const T* from, std::size_t count, cudaMemcpyKind kind, cudaStream_t stream) {
  static_assert(std::is_trivially_copyable_v<T>);
  if (count > 0) check(cudaMemcpyAsync(to, from, count * sizeof(T), kind, stream), "copy memory");
}

template <class T>
void clear_async(const DeviceBuffer<T>& buffer, cudaStream_t stream) {
  check(cudaMemsetAsync(buffer.data(), 0, buffer.capacity() * sizeof(T), stream), "clear memory");
}

/// The same array on both sides. The host must leave its side alone until a copy has finished.
template <class T>
struct Mirror {
  PinnedBuffer<T> host;
  DeviceBuffer<T> device;

  void reserve(std::size_t count, MemoryPool* pool = nullptr) {
    host.reserve(count, pool);
    device.reserve(count, pool);
  }
  void upload(std::size_t count, cudaStream_t stream) const {
    copy_async(device.data(), host.data(), count, cudaMemcpyHostToDevice, stream);
  }
  void download(std::size_t count, cudaStream_t stream) const {
    copy_async(host.data(), device.data(), count, cudaMemcpyDeviceToHost, stream);
  }
  [[nodiscard]] Tasks<T> submit(int count, cudaStream_t stream) const {
    upload(count, stream);
    return {{host.data(), count}, device.data(), stream};
  }
};

}  // namespace truetrack::kernels::cuda
