#include "benchmarks/pipeline/replay.h"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <stdexcept>

#include "kernels/image_decoder.h"
#include "pipeline/io/images/input_image.h"
#include "pipeline/io/images/png_decoder.h"

namespace truetrack::benchmarks {
namespace {

using kernels::Batch;

std::uint64_t key_of(const std::uint8_t* stream, std::size_t bytes) {
  std::uint64_t key = 0;
  std::memcpy(&key, stream + bytes - sizeof key, sizeof key);
  return key;
}

/// A batch of images calls neither of these.
class ImageBackend : public kernels::Backend {
 public:
  void load(kernels::Sequence& /*sequence*/, const std::vector<kernels::Track>& /*tracks*/) final {
    throw std::invalid_argument("this benchmark needs images");
  }
  void adjust(Batch<kernels::AdjustmentJob> /*jobs*/) final {
    throw std::invalid_argument("this benchmark needs images");
  }
};

class Recorder final : public ImageBackend {
 public:
  explicit Recorder(DeviceResults& results) : results_(results) {}

  std::unique_ptr<kernels::Sequence> open(const kernels::SequenceSetup& setup) override {
    return cpu_->open(setup);
  }
  void track(Batch<const kernels::TrackJob> jobs) override { cpu_->track(jobs); }
  void solve(Batch<const kernels::MotionJob> jobs) override {
    cpu_->solve(jobs);
    results_.motions.push_back(*jobs.items->result);
  }
  void describe(const kernels::DescribeJob& job) override {
    cpu_->describe(job);
    results_.features.push_back(*job.result);
  }

 private:
  DeviceResults& results_;
  std::shared_ptr<kernels::Backend> cpu_ = kernels::make_cpu_backend();
};

/// The host fills and reads its buffers as it would a GPU's. Only the copies to and from the device, which
/// take no CPU, are left out.
class ReplayedDecoder final : public kernels::ImageDecoder {
 public:
  explicit ReplayedDecoder(const DeviceResults& results) : results_(results) {}

  std::shared_ptr<kernels::ImageBuffer> buffer_for_pixels(int width, int height) override {
    return buffer_for({width, height});
  }
  std::shared_ptr<kernels::ImageBuffer> buffer_for(const kernels::PngStream& png) override {
    const std::lock_guard lock(mutex_);
    if (spare_.empty()) spare_.push_back(std::make_unique<Buffer>());
    Buffer* const buffer = spare_.back().release();
    spare_.pop_back();
    buffer->own.resize(
        std::max({buffer->own.size(), png.bytes, static_cast<std::size_t>(png.width) * png.height}));
    buffer->shown = buffer->own.data();
    return {buffer, [this](Buffer* dropped) {
              const std::lock_guard held(mutex_);
              spare_.emplace_back(dropped);
            }};
  }
  bool is_free() override { return true; }
  void start(const std::vector<kernels::PngJob>& jobs) override {
    for (const auto& [buffer, png] : jobs) {
      static_cast<Buffer*>(buffer)->shown =
          const_cast<std::uint8_t*>(results_.pixels.at(key_of(buffer->data(), png.bytes)).data());
    }
  }
  bool is_done(const kernels::ImageBuffer& /*buffer*/) override { return true; }
  bool finish(const kernels::ImageBuffer& /*buffer*/) override { return true; }

 private:
  struct Buffer final : kernels::ImageBuffer {
    [[nodiscard]] std::uint8_t* data() const override { return shown; }
    std::vector<std::uint8_t> own;
    std::uint8_t* shown = nullptr;
  };

  const DeviceResults& results_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Buffer>> spare_;
};

class Replayer final : public ImageBackend, public kernels::DecodingBackend {
 public:
  explicit Replayer(const DeviceResults& results) : results_(results), decoder_(results) {}

  kernels::ImageDecoder& decoder() override { return decoder_; }
  std::unique_ptr<kernels::Sequence> open(const kernels::SequenceSetup& /*setup*/) override {
    return std::make_unique<Place>();
  }
  void track(Batch<const kernels::TrackJob> /*jobs*/) override {}
  void solve(Batch<const kernels::MotionJob> jobs) override {
    for (const kernels::MotionJob& job : jobs)
      *job.result = results_.motions.at(static_cast<Place*>(job.sequence)->motion++);
  }
  void describe(const kernels::DescribeJob& job) override {
    *job.result = results_.features.at(static_cast<Place*>(job.sequence)->description++);
  }

 private:
  struct Place final : kernels::Sequence {
    std::size_t motion = 0;
    std::size_t description = 0;
  };

  const DeviceResults& results_;
  ReplayedDecoder decoder_;
};

}  // namespace

void DeviceResults::add_image(const std::filesystem::path& file) {
  pipeline::InputImage image;
  image.set_file(file);
  const std::vector<std::uint8_t>& bytes = image.undecoded_file();
  std::vector<std::uint8_t> stream(pipeline::find_png_stream(bytes).value().bytes);
  pipeline::copy_png_stream(bytes, stream.data());
  image.decode();
  const ImageView view = image.view();
  std::vector<std::uint8_t> rows;
  for (int y = 0; y < view.height; ++y)
    rows.insert(rows.end(), view.data + y * view.pitch, view.data + y * view.pitch + view.width);
  pixels[key_of(stream.data(), stream.size())] = std::move(rows);
}

std::shared_ptr<kernels::Backend> make_recorder(DeviceResults& results) {
  return std::make_shared<Recorder>(results);
}

std::shared_ptr<kernels::Backend> make_replayer(const DeviceResults& results) {
  return std::make_shared<Replayer>(results);
}

}  // namespace truetrack::benchmarks
