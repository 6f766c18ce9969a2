#include "tests/pipeline/fake_gpu.h"

#include <gtest/gtest.h>
#include <libdeflate.h>

#include <algorithm>
#include <deque>

#include "pipeline/io/images/png_unfilter.h"

namespace truetrack::test {

struct FakeGpu::FakeSequence final : kernels::Sequence {
  FakeSequence(FakeGpu& of, const kernels::SequenceSetup& setup) : gpu(of), on_cpu(of.cpu_->open(setup)) {
    ++gpu.open_sequences;
  }
  ~FakeSequence() override { --gpu.open_sequences; }
  void check(const kernels::Array<ImageView, 2>& /*images*/) const override {}

  FakeGpu& gpu;
  std::unique_ptr<kernels::Sequence> on_cpu;
};

class FakeGpu::FakeQueue final : public kernels::Queue {
 public:
  explicit FakeQueue(FakeGpu& gpu) : gpu_(gpu) {}

  void submit(const kernels::Launch& launch) override {
    const std::lock_guard lock(gpu_.mutex_);
    ++gpu_.launches;
    gpu_.on_launch(launch);
    gpu_.widest = std::max<int>(gpu_.widest, launch.solving.size());
    gpu_.trackings += static_cast<int>(launch.tracking.size());
  }

  StageTimes collect(const kernels::Launch& launch) override {
    gpu_.before_results();
    kernels::Launch own = launch;
    const auto unwrap = [](auto& jobs) {
      for (auto& job : jobs) job.sequence = static_cast<FakeSequence*>(job.sequence)->on_cpu.get();
    };
    unwrap(own.tracking);
    unwrap(own.loading);
    unwrap(own.solving);
    unwrap(own.describing);
    for (kernels::TrackJob& job : own.tracking) {
      for (ImageView& image : job.images.values) {
        EXPECT_TRUE(image.data == nullptr || image.memory == Memory::kDevice);
        image.memory = Memory::kHost;
      }
    }
    return gpu_.cpu_->open_queue()->run(own);
  }

 private:
  FakeGpu& gpu_;
};

class FakeGpu::FakeTray final : public kernels::PngTray {
 public:
  explicit FakeTray(FakeGpu& gpu) : gpu_(gpu) {}

  [[nodiscard]] bool takes(const kernels::PngStream& png) const override { return png.channels == 1; }
  std::uint8_t* reserve(const kernels::PngStream& png) override {
    return streams_.size() < gpu_.tray_images ? streams_.emplace_back(png.bytes).data() : nullptr;
  }
  void submit(const std::vector<kernels::PngJob>& jobs) override {
    const std::lock_guard lock(gpu_.mutex_);
    gpu_.on_decoding(jobs);
  }
  void collect(std::vector<kernels::PngJob>& jobs) override {
    libdeflate_decompressor* const inflater = libdeflate_alloc_decompressor();
    for (kernels::PngJob& job : jobs) {
      const int width = job.png.width;
      std::vector<std::uint8_t> rows((width + std::size_t{1}) * job.png.height);
      job.is_decoded = libdeflate_zlib_decompress(inflater, job.stream, job.png.bytes, rows.data(),
                                                  rows.size(), nullptr) == LIBDEFLATE_SUCCESS;
      if (!job.is_decoded) continue;
      pipeline::unfilter_png_rows(rows.data(), width, job.png.height, 1);
      rows.back() += gpu_.pixel_error;
      for (int i = 0; i < width * job.png.height; ++i) {
        job.pixels[i] = rows[i + i / width + 1];
        job.hash += kernels::hash_term(i, job.pixels[i]);
      }
      ++gpu_.decoded;
    }
    libdeflate_free_decompressor(inflater);
    streams_.clear();
  }

 private:
  FakeGpu& gpu_;
  std::deque<std::vector<std::uint8_t>> streams_;
};

std::unique_ptr<kernels::Sequence> FakeGpu::open(const kernels::SequenceSetup& setup) {
  const std::lock_guard lock(mutex_);
  on_open(setup);
  return std::make_unique<FakeSequence>(*this, setup);
}

std::unique_ptr<kernels::Queue> FakeGpu::open_queue() { return std::make_unique<FakeQueue>(*this); }

std::unique_ptr<kernels::PngTray> FakeGpu::open_tray() {
  const std::lock_guard lock(mutex_);
  on_allocation();
  return std::make_unique<FakeTray>(*this);
}

std::shared_ptr<std::uint8_t> FakeGpu::allocate(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  on_allocation();
  const auto memory = std::make_shared<std::vector<std::uint8_t>>(bytes);
  return {memory, memory->data()};
}

ImageView FakeGpu::stage(kernels::Sequence& /*sequence*/, int /*camera*/, const ImageView& image) {
  ++staged;
  return {image.data, image.width, image.height, image.pitch, Memory::kDevice};
}

void FakeGpu::download(const ImageView& image, std::uint8_t* pixels) {
  ++downloaded;
  std::copy_n(image.data, image.pitch * image.height, pixels);
}

}  // namespace truetrack::test
