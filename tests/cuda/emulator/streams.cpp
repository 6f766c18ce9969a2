#include "tests/cuda/emulator/streams.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <map>
#include <memory>

#include "tests/cuda/emulator/emulator.h"
#include "tests/cuda/emulator/memory.h"

namespace truetrack::emulator {
namespace {

void release_managed_memory_if_idle();

}  // namespace
}  // namespace truetrack::emulator

struct CUstream_st {
  int device = truetrack::emulator::use_device();
  std::deque<std::function<void()>> work;
  std::size_t done = 0;

  [[nodiscard]] std::size_t end() const { return done + work.size(); }

  void run_until(std::size_t position) {
    if (done >= position) return;
    const truetrack::emulator::DeviceAccess access;
    while (done < position) {
      const std::function<void()> next = std::move(work.front());
      work.pop_front();
      ++done;
      if (truetrack::emulator::device_status(device) == cudaSuccess) next();
    }
    truetrack::emulator::release_managed_memory_if_idle();
  }
};

struct CUevent_st {
  bool timed;
  std::shared_ptr<CUstream_st> stream;  ///< Null until it is recorded.
  std::size_t position;

  void reach() const {
    if (stream) stream->run_until(position);
  }
};

namespace truetrack::emulator {
namespace {

std::map<cudaStream_t, std::shared_ptr<CUstream_st>> streams;

CUstream_st& stream_of(cudaStream_t stream) {
  if (streams.count(stream) == 0) fail("the stream is destroyed, or is the default one");
  return *stream;
}

void release_managed_memory_if_idle() {
  const auto is_idle = [](const auto& entry) { return entry.second->work.empty(); };
  if (std::all_of(streams.begin(), streams.end(), is_idle)) give_managed_memory_to_device(false);
}

}  // namespace

void fail(const char* message) {
  std::fprintf(stderr, "CUDA emulator: %s\n", message);
  std::abort();
}

std::unique_lock<std::recursive_mutex> lock_runtime() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
  const auto lock = lock_runtime();
  stream_of(stream).work.push_back(std::move(work));
  return device_status(stream->device);
}

cudaError_t enqueue_kernel(cudaStream_t stream, std::function<void()> kernel) {
  const auto lock = lock_runtime();
  const int device = use_device();
  if (stream_of(stream).device != device) return cudaErrorInvalidResourceHandle;
  give_managed_memory_to_device(true);
  if (counters().launches++ == machine().sound_launches)
    return enqueue(stream, [device] { fault_device(device); });
  return enqueue(stream, std::move(kernel));
}

}  // namespace truetrack::emulator

namespace emulator = truetrack::emulator;

cudaError_t cudaStreamCreateWithPriority(cudaStream_t* pStream, unsigned /*flags*/, int /*priority*/) {
  const auto lock = emulator::lock_runtime();
  if (emulator::device_status() != cudaSuccess) return emulator::device_status();
  const auto stream = std::make_shared<CUstream_st>();
  *pStream = stream.get();
  emulator::streams[*pStream] = stream;
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const auto lock = emulator::lock_runtime();
  emulator::stream_of(stream).run_until(stream->end());
  emulator::streams.erase(stream);
  return emulator::device_status();
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const auto lock = emulator::lock_runtime();
  ++emulator::counters().waits;
  emulator::stream_of(stream).run_until(stream->end());
  return emulator::device_status();
}

cudaError_t cudaDeviceSynchronize() {
  const auto lock = emulator::lock_runtime();
  ++emulator::counters().waits;
  for (const auto& [handle, stream] : emulator::streams) {
    if (stream->device == emulator::use_device()) stream->run_until(stream->end());
  }
  return emulator::device_status();
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return emulator::enqueue(stream, [captured = *event] { captured.reach(); });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  *event = new CUevent_st{(flags & cudaEventDisableTiming) == 0, nullptr, 0};
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  const auto lock = emulator::lock_runtime();
  emulator::use_device();
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  const auto lock = emulator::lock_runtime();
  event->position = emulator::stream_of(stream).end();
  event->stream = emulator::streams[stream];
  return emulator::device_status();
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  const auto lock = emulator::lock_runtime();
  ++emulator::counters().waits;
  event->reach();
  return emulator::device_status();
}

cudaError_t cudaEventElapsedTime(float* ms, cudaEvent_t start, cudaEvent_t end) {
  const auto lock = emulator::lock_runtime();
  for (const CUevent_st* event : {start, end}) {
    if (!event->timed || !event->stream) return cudaErrorInvalidResourceHandle;
    if (event->stream->done < event->position) return cudaErrorNotReady;
  }
  *ms = 0;  // Nothing here is timed.
  return emulator::device_status();
}
