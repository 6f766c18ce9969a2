#include "kernels/cuda/png_tray.h"

#include <algorithm>
#include <cstring>

namespace truetrack::kernels::cuda {
namespace {

std::size_t filtered_bytes(const PngStream& png) {
  return (static_cast<std::size_t>(png.width) * png.channels * png.sample_bytes + 1) * png.height;
}

constexpr std::size_t kMatchBytes = Arena::bytes_for<Match>(kMostMatches);

std::size_t scratch_for(const PngStream& png) {
  return kMatchBytes + Arena::bytes_for<std::uint8_t>(filtered_bytes(png));
}

std::size_t upload_for(const PngStream& png, std::size_t tasks) {
  return Arena::bytes_for<std::uint8_t>(png.bytes) + Arena::bytes_for<PngTask>(tasks);
}

}  // namespace

// A warp decodes each image. With KITTI's, a tray gives each multiprocessor about seven, so that two trays
// leave half of its registers to the tracking.
DeviceTray::DeviceTray(const Device& device, MemoryPool& pool) : ordinal_(device.ordinal) {
  constexpr std::size_t kBytesPerMultiprocessor = std::size_t{2} << 20U;
  constexpr std::size_t kMemoryParts = 128;
  constexpr std::size_t kScratchPerByte = 3;
  const std::size_t bytes =
      std::min(kBytesPerMultiprocessor * device.multiprocessors, device.memory_bytes / kMemoryParts);
  arena_.reset(bytes, pool);
  scratch_.reserve(kScratchPerByte * bytes, &pool);
}

DeviceTray::~DeviceTray() {
  if (tasks_ == nullptr) return;
  const DeviceScope scope(ordinal_, std::nothrow);
  check_release(cudaStreamSynchronize(stream_.get()));
}

bool DeviceTray::takes(const PngStream& png) const {
  // The kernels count the stream's bits in an int. No encoder doubles the size of its input.
  constexpr std::size_t kMostFilteredBytes = std::size_t{96} << 20U;
  const std::size_t filtered = filtered_bytes(png);
  return filtered <= kMostFilteredBytes && png.bytes <= 2 * filtered + 1024 &&
         upload_for(png, 1) <= arena_.capacity() && scratch_for(png) <= scratch_.capacity();
}

std::uint8_t* DeviceTray::reserve(const PngStream& png) {
  if (arena_.used() + upload_for(png, images_ + 1) > arena_.capacity() ||
      scratch_bytes_ + scratch_for(png) > scratch_.capacity())
    return nullptr;
  ++images_;
  scratch_bytes_ += scratch_for(png);
  return arena_.take<std::uint8_t>(png.bytes);
}

void DeviceTray::submit(const std::vector<PngJob>& jobs) {
  PngTask* task = tasks_ = arena_.take<PngTask>(jobs.size());
  std::uint8_t* scratch = scratch_.data();
  for (const PngJob& job : jobs) {
    std::memset(job.stream + job.png.bytes, 0, -job.png.bytes % sizeof(std::uint32_t));
    *task++ = {job.png,
               arena_.on_device(job.stream),
               job.pixels,
               scratch + kMatchBytes,
               reinterpret_cast<Match*>(scratch),
               {},
               0,
               0};
    scratch += scratch_for(job.png);
  }
  const DeviceCall call(ordinal_, "truetrack decode");
  queue_or_drain(stream_.get(), [&] {
    arena_.upload(arena_.used(), stream_.get());
    decode_pngs(arena_.tasks(tasks_, jobs.size(), stream_.get()));
    arena_.download_from(tasks_, stream_.get());
    record(done_, stream_.get());
  });
}

void DeviceTray::collect(std::vector<PngJob>& jobs) {
  const DeviceScope scope(ordinal_);
  check(cudaEventSynchronize(done_.get()), "decode images");
  const PngTask* task = std::exchange(tasks_, nullptr);
  for (PngJob& job : jobs) {
    job.is_decoded = task->is_valid != 0;
    job.hash = task++->hash;
  }
  arena_.clear();
  images_ = scratch_bytes_ = 0;
}

}  // namespace truetrack::kernels::cuda
