#include "benchmarks/pipeline/replay.h"

#include <algorithm>
#include <chrono>
#include <cstring>
#include <ctime>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <utility>

#include "pipeline/io/images/png_source.h"

namespace truetrack::benchmarks {
namespace {

using Clock = std::chrono::steady_clock;
using kernels::Launch;

// Measured on an H200 (docs/cuda.md).
constexpr std::chrono::microseconds kLoneFrame(190);
constexpr std::chrono::microseconds kFrameInBatch(34);
constexpr std::chrono::microseconds kInflating(8700);

std::uint64_t key_of(const std::uint8_t* stream, std::size_t bytes) {
  std::uint64_t key = 0;
  std::memcpy(&key, stream + bytes - sizeof key, sizeof key);
  return key;
}

/// Adds all that the calling thread has used since it last did.
void charge_thread(Feeding& feeding) {
  thread_local std::int64_t charged_ns = 0;
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  const std::int64_t used_ns = now.tv_sec * 1'000'000'000 + now.tv_nsec;
  feeding.cpu_ns += used_ns - std::exchange(charged_ns, used_ns);
}

/// Another back end, with a step after each launch.
class Relay : public kernels::Backend {
 public:
  explicit Relay(std::shared_ptr<kernels::Backend> inner) : inner_(std::move(inner)) {}

  std::unique_ptr<kernels::Sequence> open(const kernels::SequenceSetup& setup) override {
    return inner_->open(setup);
  }
  std::unique_ptr<kernels::Queue> open_queue() final { return std::make_unique<RelayQueue>(*this); }
  void adjust(kernels::Batch<kernels::AdjustmentJob> jobs) final { inner_->adjust(jobs); }

 protected:
  virtual void after(const Launch& launch) = 0;

  std::shared_ptr<kernels::Backend> inner_;

 private:
  struct RelayQueue final : kernels::Queue {
    explicit RelayQueue(Relay& of) : relay(of), inner(of.inner_->open_queue()) {}
    void submit(const Launch& launch) override { inner->submit(launch); }
    StageTimes collect(const Launch& launch) override {
      const StageTimes times = inner->collect(launch);
      relay.after(launch);
      return times;
    }

    Relay& relay;
    std::unique_ptr<kernels::Queue> inner;
  };
};

class Recorder final : public Relay {
 public:
  explicit Recorder(DeviceResults& results) : Relay(kernels::make_cpu_backend()), results_(results) {}

 private:
  void after(const Launch& launch) override {
    for (const kernels::MotionJob& job : launch.solving) results_.motions.push_back(*job.result);
    for (const kernels::DescribeJob& job : launch.describing) results_.features.push_back(*job.result);
  }

  DeviceResults& results_;
};

struct ReplayedTray final : kernels::PngTray {
  ReplayedTray(std::unique_ptr<PngTray> real, const DeviceResults& recorded, Feeding& counts)
      : inner(std::move(real)), results(recorded), feeding(counts) {}

  [[nodiscard]] bool takes(const kernels::PngStream& png) const override { return inner->takes(png); }
  std::uint8_t* reserve(const kernels::PngStream& png) override { return inner->reserve(png); }
  void submit(const std::vector<kernels::PngJob>& jobs) override { inner->submit(jobs); }
  void collect(std::vector<kernels::PngJob>& jobs) override {
    std::this_thread::sleep_for(kInflating);
    inner->collect(jobs);
    for (kernels::PngJob& job : jobs) {
      job.is_decoded = true;
      job.hash = results.hashes.at(key_of(job.stream, job.png.bytes));
    }
    ++feeding.trays;
    charge_thread(feeding);
  }

  std::unique_ptr<PngTray> inner;
  const DeviceResults& results;
  Feeding& feeding;
};

class Replayer final : public Relay, kernels::ImagePort {
 public:
  Replayer(std::shared_ptr<kernels::Backend> device, const DeviceResults& results, Feeding& feeding)
      : Relay(std::move(device)), results_(results), feeding_(feeding) {}

  std::unique_ptr<kernels::Sequence> open(const kernels::SequenceSetup& setup) override {
    std::unique_ptr<kernels::Sequence> sequence = inner_->open(setup);
    const std::lock_guard lock(mutex_);
    places_[sequence.get()] = {};
    return sequence;
  }
  kernels::ImagePort* image_port() override { return this; }

 private:
  struct Place {
    std::size_t motion = 0;
    std::size_t description = 0;
  };

  void after(const Launch& launch) override {
    std::unique_lock lock(mutex_);
    busy_until_ = std::max(busy_until_, Clock::now()) +
                  std::max<Clock::duration>(kLoneFrame, kFrameInBatch * launch.solving.size());
    const Clock::time_point done = busy_until_;
    for (const kernels::MotionJob& job : launch.solving)
      *job.result = results_.motions.at(places_[job.sequence].motion++);
    for (const kernels::DescribeJob& job : launch.describing)
      *job.result = results_.features.at(places_[job.sequence].description++);
    lock.unlock();
    std::this_thread::sleep_until(done);
    ++feeding_.launches;
    charge_thread(feeding_);
  }

  std::unique_ptr<kernels::PngTray> open_tray() override {
    return std::make_unique<ReplayedTray>(inner_->image_port()->open_tray(), results_, feeding_);
  }
  std::shared_ptr<std::uint8_t> allocate(std::size_t bytes) override {
    return inner_->image_port()->allocate(bytes);
  }
  ImageView stage(kernels::Sequence& sequence, int camera, const ImageView& image) override {
    return inner_->image_port()->stage(sequence, camera, image);
  }
  void download(const ImageView& image, std::uint8_t* pixels) override {
    ++feeding_.images_down;
    inner_->image_port()->download(image, pixels);
  }

  const DeviceResults& results_;
  Feeding& feeding_;
  std::mutex mutex_;
  std::unordered_map<const kernels::Sequence*, Place> places_;
  Clock::time_point busy_until_;
};

}  // namespace

void DeviceResults::add_image(const std::filesystem::path& file) {
  pipeline::InputImage image;
  image.set_file(file);
  pipeline::PngSource source(image);
  std::vector<std::uint8_t> stream(source.form().value().bytes);
  const std::size_t bytes = source.read_stream(stream.data());
  image.decode();
  hashes[key_of(stream.data(), bytes)] = kernels::hash_of(image.view());
}

std::shared_ptr<kernels::Backend> make_recorder(DeviceResults& results) {
  return std::make_shared<Recorder>(results);
}

std::shared_ptr<kernels::Backend> make_replayer(std::shared_ptr<kernels::Backend> device,
                                                const DeviceResults& results, Feeding& feeding) {
  return std::make_shared<Replayer>(std::move(device), results, feeding);
}

}  // namespace truetrack::benchmarks
