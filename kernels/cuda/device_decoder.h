#pragma once

#include <array>
#include <map>
#include <mutex>

#include "kernels/cuda/device.h"
#include "kernels/cuda/png.h"
#include "kernels/cuda/resources.h"

namespace truetrack::kernels::cuda {

/// One GPU's image buffers, and its launches of the PNG kernels. It allocates nothing until it is used, and
/// then keeps its buffers for reuse.
class DeviceDecoder final : public ImageDecoder {
 public:
  explicit DeviceDecoder(const Device& device);
  ~DeviceDecoder() override;

  std::shared_ptr<ImageBuffer> buffer_for_pixels(int width, int height) override;
  std::shared_ptr<ImageBuffer> buffer_for(const PngStream& png) override;
  bool is_free() override;
  void start(const std::vector<PngJob>& jobs) override;
  bool is_done(const ImageBuffer& buffer) override;
  bool finish(const ImageBuffer& buffer) override;

  /// The device's own copy of an image that was decoded here. Any other comes back as it is.
  ImageView resident(const ImageView& image);

  /// Frees the buffers that are not in use, and grows no more. Returns false if there were none.
  bool shrink();

 private:
  struct Slot;

  /// Runs beside the tracking, on a stream of its own.
  struct Launch {
    Stream stream = make_stream();
    Event done = make_event(cudaEventDisableTiming | cudaEventBlockingSync);
    Mirror<PngTask> tasks;
    std::vector<Slot*> slots;  ///< Empty once the results are taken.
  };

  std::shared_ptr<ImageBuffer> acquire(std::size_t host_bytes, std::size_t device_bytes);
  void release(Slot* slot) noexcept;
  /// These two are called under the lock. The first returns false if the launch is still running.
  bool poll(Launch& launch);
  void take_results(Launch& launch);

  int ordinal_;
  std::mutex mutex_;
  std::size_t most_bytes_;
  std::size_t bytes_ = 0;
  std::vector<std::unique_ptr<Slot>> spare_;
  std::map<const std::uint8_t*, const std::uint8_t*> resident_;  ///< From the host's pixels to the device's.
  /// Few enough to leave the tracking some of the GPU's eight hardware queues. They are used in turn.
  std::array<std::unique_ptr<Launch>, 4> launches_;
  std::size_t next_launch_ = 0;
};

}  // namespace truetrack::kernels::cuda
