#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <vector>

#include "kernels/backend.h"
#include "kernels/image_port.h"

namespace truetrack::test {

/// The CPU back end behind a GPU's interface, which counts what it is asked to do. It decodes 8-bit grey
/// PNGs.
class FakeGpu final : public kernels::Backend, kernels::ImagePort {
 public:
  std::unique_ptr<kernels::Sequence> open(const kernels::SequenceSetup& setup) override;
  std::unique_ptr<kernels::Queue> open_queue() override;
  kernels::ImagePort* image_port() override { return this; }
  void adjust(kernels::Batch<kernels::AdjustmentJob> jobs) override { cpu_->adjust(jobs); }

  // Each is called under one lock, before the work, and may throw.
  std::function<void(const kernels::SequenceSetup&)> on_open = [](const auto&) {};
  std::function<void(const kernels::Launch&)> on_launch = [](const auto&) {};
  std::function<void()> on_allocation = [] {};  ///< For images.
  std::function<void(const std::vector<kernels::PngJob>&)> on_decoding = [](const auto&) {};
  /// This one is called without the lock, and so may wait for other calls.
  std::function<void()> before_results = [] {};

  std::size_t tray_images = 64;
  int pixel_error = 0;  ///< Of each decoded image's last pixel.

  std::atomic<int> open_sequences{0};
  std::atomic<int> launches{0};
  std::atomic<int> widest{0};
  std::atomic<int> trackings{0};
  std::atomic<int> decoded{0};
  std::atomic<int> staged{0};
  std::atomic<int> downloaded{0};

 private:
  struct FakeSequence;
  class FakeQueue;
  class FakeTray;

  std::unique_ptr<kernels::PngTray> open_tray() override;
  std::shared_ptr<std::uint8_t> allocate(std::size_t bytes) override;
  ImageView stage(kernels::Sequence& sequence, int camera, const ImageView& image) override;
  void download(const ImageView& image, std::uint8_t* pixels) override;

  std::mutex mutex_;
  std::shared_ptr<kernels::Backend> cpu_ = kernels::make_cpu_backend();
};

}  // namespace truetrack::test
