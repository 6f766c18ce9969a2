#pragma once

#include "kernels/cuda/arena.h"
#include "kernels/cuda/device.h"
#include "kernels/cuda/png.h"

namespace truetrack::kernels::cuda {

/// One launch of the PNG kernels at a time, on a stream of its own beside the tracking.
class DeviceTray final : public PngTray {
 public:
  /// The device has to be the current one.
  DeviceTray(const Device& device, MemoryPool& pool);
  ~DeviceTray() override;

  [[nodiscard]] bool takes(const PngStream& png) const override;
  std::uint8_t* reserve(const PngStream& png) override;
  void submit(const std::vector<PngJob>& jobs) override;
  void collect(std::vector<PngJob>& jobs) override;

 private:
  int ordinal_;
  Stream stream_ = make_stream();
  Event done_ = make_event(cudaEventDisableTiming | cudaEventBlockingSync);
  Arena arena_;                         ///< The streams, and then their tasks.
  DeviceBuffer<std::uint8_t> scratch_;  ///< Each image's filtered rows and matches.
  std::size_t images_ = 0;
  std::size_t scratch_bytes_ = 0;
  PngTask* tasks_ = nullptr;  ///< From `submit` to `collect`.
};

}  // namespace truetrack::kernels::cuda
