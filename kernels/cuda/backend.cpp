#include <nvtx3/nvToolsExt.h>

#include <algorithm>
#include <mutex>
#include <optional>
#include <set>
#include <tuple>
#include <utility>

#include "kernels/cuda/adjuster.h"
#include "kernels/cuda/device_decoder.h"
#include "kernels/cuda/sequence.h"
#include "kernels/cuda/warm_up.h"
#include "kernels/device_error.h"

namespace truetrack::kernels::cuda {
namespace {

/// One call of the back end: on its device, and with a name in a profiler's timeline.
class Call {
 public:
  Call(const Device& device, const char* name) : scope_(device.ordinal) { nvtxRangePushA(name); }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() { nvtxRangePop(); }

 private:
  DeviceScope scope_;
};

template <class Job>
void in_parts(Batch<Job> jobs, void (*run)(Batch<Job>)) {
  for (int first = 0; first < jobs.size; first += DeviceSequence::kMaxBatch)
    run({jobs.items + first, std::min(jobs.size - first, DeviceSequence::kMaxBatch)});
}

class CudaBackend final : public Backend, public DecodingBackend {
 public:
  CudaBackend(Device device, int parameters) : device_(std::move(device)), parameters_(parameters) {}

  ImageDecoder& decoder() override { return decoder_; }

  std::unique_ptr<Sequence> open(const SequenceSetup& setup) override {
    const Call call(device_, "truetrack open");
    try {
      return open_warm(setup);
    } catch (const OutOfDeviceMemory&) {
      if (!decoder_.shrink()) throw;
      return open_warm(setup);
    }
  }

  void track(Batch<const TrackJob> jobs) override {
    const Call call(device_, "truetrack track");
    for (TrackJob job : jobs) {
      for (ImageView& image : job.images.values) image = decoder_.resident(image);
      DeviceSequence::accept(job);
    }
    in_parts(jobs, DeviceSequence::track);
  }

  void load(Sequence& sequence, const std::vector<Track>& tracks) override {
    const Call call(device_, "truetrack load");
    static_cast<DeviceSequence&>(sequence).load(tracks);
  }

  void solve(Batch<const MotionJob> jobs) override {
    const Call call(device_, "truetrack solve");
    in_parts(jobs, DeviceSequence::solve);
  }

  void describe(const DescribeJob& job) override {
    const Call call(device_, "truetrack describe");
    static_cast<DeviceSequence*>(job.sequence)->describe(job);
  }

  void adjust(Batch<AdjustmentJob> jobs) override {
    if (jobs.size == 0) return;
    const Call call(device_, "truetrack adjust");
    const std::lock_guard lock(adjusting_);
    if (!adjuster_) adjuster_.emplace(device_);
    adjuster_->adjust(jobs);
  }

 private:
  std::unique_ptr<Sequence> open_warm(const SequenceSetup& setup) {
    const std::tuple kind(setup.sizes[kLeft].width > 0, setup.bias.method, setup.bias.full_solves);
    if (const std::lock_guard lock(warming_); warm_.count(kind) == 0) {
      warm_up(device_, setup, parameters_);
      warm_.insert(kind);
    }
    return std::make_unique<DeviceSequence>(device_, setup);
  }

  Device device_;
  int parameters_;
  DeviceDecoder decoder_{device_};
  std::mutex warming_;
  std::set<std::tuple<bool, BiasMethod, bool>> warm_;
  std::mutex adjusting_;
  std::optional<Adjuster> adjuster_;
};

}  // namespace

std::shared_ptr<Backend> make_backend(const Device& device, int parameters) {
  return std::make_shared<CudaBackend>(device, parameters);
}

}  // namespace truetrack::kernels::cuda
