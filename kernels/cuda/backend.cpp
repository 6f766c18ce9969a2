#include <mutex>
#include <optional>
#include <set>
#include <tuple>
#include <utility>

#include "kernels/cuda/adjuster.h"
#include "kernels/cuda/png_tray.h"
#include "kernels/cuda/queue.h"
#include "kernels/cuda/warm_up.h"

namespace truetrack::kernels::cuda {
namespace {

class CudaBackend final : public Backend, public ImagePort {
 public:
  CudaBackend(Device device, int parameters) : device_(std::move(device)), parameters_(parameters) {}

  std::unique_ptr<Sequence> open(const SequenceSetup& setup) override {
    const DeviceCall call(device_.ordinal, "truetrack open");
    const std::tuple kind(setup.sizes[kLeft].width > 0, setup.bias.method, setup.bias.full_solves);
    if (const std::lock_guard lock(warming_); warm_.count(kind) == 0) {
      warm_up(device_, setup, parameters_, *pool_);
      warm_.insert(kind);
    }
    return std::make_unique<DeviceSequence>(device_, setup, *pool_, errands());
  }

  std::unique_ptr<Queue> open_queue() override {
    const DeviceScope scope(device_.ordinal);
    return std::make_unique<DeviceQueue>(device_, *pool_, blocks_);
  }

  void adjust(Batch<AdjustmentJob> jobs) override {
    if (jobs.size == 0) return;
    const DeviceCall call(device_.ordinal, "truetrack adjust");
    const std::lock_guard lock(adjusting_);
    if (!adjuster_) adjuster_.emplace(device_);
    adjuster_->adjust(jobs);
  }

  ImagePort* image_port() override { return this; }

  std::unique_ptr<PngTray> open_tray() override {
    const DeviceScope scope(device_.ordinal);
    blocks_ = Blocks::kSlim;
    return std::make_unique<DeviceTray>(device_, *pool_);
  }

  std::shared_ptr<std::uint8_t> allocate(std::size_t bytes) override {
    const DeviceScope scope(device_.ordinal);
    return std::static_pointer_cast<std::uint8_t>(pool_->take(Memory::kDevice, bytes));
  }

  ImageView stage(Sequence& sequence, int camera, const ImageView& image) override {
    return static_cast<DeviceSequence&>(sequence).front_end().input(camera).stage(image);
  }

  void download(const ImageView& image, std::uint8_t* pixels) override {
    const DeviceCall call(device_.ordinal, "truetrack download");
    copy_async(pixels, image.data, image.pitch * image.height, cudaMemcpyDeviceToHost, errands());
    finish(errands());
  }

 private:
  /// For the short copies that belong to no launch. The GPU has only eight hardware queues for all streams.
  cudaStream_t errands() {
    const std::lock_guard lock(warming_);
    if (!errands_) errands_ = make_stream(Urgency::kUrgent);
    return errands_.get();
  }

  Device device_;
  int parameters_;
  std::shared_ptr<MemoryPool> pool_ = std::make_shared<MemoryPool>();
  std::atomic<Blocks> blocks_{Blocks::kFastest};
  std::mutex warming_;
  std::set<std::tuple<bool, BiasMethod, bool>> warm_;
  Stream errands_;
  std::mutex adjusting_;
  std::optional<Adjuster> adjuster_;
};

}  // namespace

std::shared_ptr<Backend> make_backend(const Device& device, int parameters) {
  return std::make_shared<CudaBackend>(device, parameters);
}

}  // namespace truetrack::kernels::cuda
