// What a GPU would be asked to do, seen through CPU back ends that count their calls.

#include "pipeline/commands/batch/batch.h"

#include <gmock/gmock.h>
#include <libdeflate.h>
#include <tbb/info.h>

#include <atomic>
#include <cstring>
#include <future>
#include <thread>

#include "kernels/backend.h"
#include "kernels/device_error.h"
#include "pipeline/commands/batch/join.h"
#include "pipeline/commands/batch/local.h"
#include "pipeline/commands/batch/worker.h"
#include "pipeline/commands/run/run_sequence.h"
#include "pipeline/commands/simulate/simulated_folder.h"
#include "pipeline/io/images/png_unfilter.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline::batch {
namespace {

class CountingBackend : public kernels::Backend {
 public:
  std::unique_ptr<kernels::Sequence> open(const kernels::SequenceSetup& setup) override {
    on_open();
    return cpu_->open(setup);
  }
  void track(kernels::Batch<const kernels::TrackJob> jobs) override {
    ++track_calls;
    tracked_frames += jobs.size;
    cpu_->track(jobs);
  }
  void load(kernels::Sequence& sequence, const std::vector<kernels::Track>& tracks) override {
    cpu_->load(sequence, tracks);
  }
  void solve(kernels::Batch<const kernels::MotionJob> jobs) override {
    on_solve(++solve_calls, jobs.size);
    cpu_->solve(jobs);
  }
  void describe(const kernels::DescribeJob& job) override { cpu_->describe(job); }
  void adjust(kernels::Batch<kernels::AdjustmentJob> jobs) override { cpu_->adjust(jobs); }

  std::function<void()> on_open = [] {};
  std::function<void(int call, int frames)> on_solve = [](int, int) {};
  std::atomic<int> track_calls{0};
  std::atomic<int> solve_calls{0};
  std::atomic<int> tracked_frames{0};

 private:
  std::shared_ptr<kernels::Backend> cpu_ = kernels::make_cpu_backend();
};

/// Its decoder takes 8-bit grey PNGs, and is done with them at once.
class CountingDecoder final : public CountingBackend,
                              public kernels::DecodingBackend,
                              public kernels::ImageDecoder {
 public:
  kernels::ImageDecoder& decoder() override { return *this; }

  std::shared_ptr<kernels::ImageBuffer> buffer_for_pixels(int width, int height) override {
    ++from_cores;
    return buffer_for({width, height});
  }
  std::shared_ptr<kernels::ImageBuffer> buffer_for(const kernels::PngStream& png) override {
    return std::make_shared<Buffer>(png.bytes + static_cast<std::size_t>(png.width) * png.height);
  }
  bool is_free() override { return !is_busy; }
  void start(const std::vector<kernels::PngJob>& jobs) override {
    libdeflate_decompressor* const inflater = libdeflate_alloc_decompressor();
    for (const auto& [buffer, png] : jobs) {
      const auto width = static_cast<std::size_t>(png.width);
      std::vector<std::uint8_t> rows((width + 1) * png.height);
      libdeflate_zlib_decompress(inflater, buffer->data(), png.bytes, rows.data(), rows.size(), nullptr);
      unfilter_png_rows(rows.data(), width, png.height, 1);
      rows.back() += error;
      for (int y = 0; y < png.height; ++y)
        std::memcpy(buffer->data() + y * width, &rows[y * (width + 1) + 1], width);
      ++on_device;
    }
    libdeflate_free_decompressor(inflater);
  }
  bool is_done(const kernels::ImageBuffer& /*buffer*/) override { return true; }
  bool finish(const kernels::ImageBuffer& /*buffer*/) override { return true; }

  bool is_busy = false;
  int error = 0;  ///< Of the last pixel.
  std::atomic<int> from_cores{0};
  std::atomic<int> on_device{0};

 private:
  struct Buffer final : kernels::ImageBuffer {
    explicit Buffer(std::size_t size) : bytes(size) {}
    [[nodiscard]] std::uint8_t* data() const override { return bytes.data(); }
    mutable std::vector<std::uint8_t> bytes;
  };
};

/// For what another thread is about to do.
void wait_until(const std::function<bool()>& is_so) {
  for (int i = 0; i < 60'000 && !is_so(); ++i) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

class BatchOnGpus : public testing::Test {
 protected:
  static constexpr int kFrames = 12;
  /// The first step has no prediction, so it is tracked again from its own solution.
  static constexpr int kTrackings = kFrames + 1;

  /// Each has another scene and size.
  void render(int count, int frames = kFrames) {
    for (int i = 0; i < count; ++i) {
      request_.inputs.push_back(folder_ / ("drive" + std::to_string(i)));
      write_simulated_folder(request_.inputs.back(),
                             {frames, static_cast<std::uint32_t>(i), "none", i % 2 == 0, 192 + 16 * i, 64},
                             [](int) {});
    }
  }

  static BackendChoice as_gpu(const std::shared_ptr<CountingBackend>& backend, int ordinal = 0) {
    return {backend, Backend::kCuda, "", ordinal};
  }

  /// Expects all to be done, and gives the warnings.
  std::vector<std::string> run_on(const std::vector<BackendChoice>& gpus, int threads) const {
    std::vector<std::string> warnings;
    Control control;
    control.warn = [&warnings](const std::string& text) { warnings.push_back(text); };
    EXPECT_EQ(run_batch(request_, local_executor(gpus, threads), control).done, request_.inputs.size());
    expect_trajectories_of_single_runs();
    return warnings;
  }

  void fail_from_call(int first) {
    gpu_->on_solve = [first](int call, int) {
      if (call >= first) throw kernels::DeviceError("the device is gone");
    };
  }

  void expect_trajectories_of_single_runs() const {
    for (const std::filesystem::path input : request_.inputs) {
      const Summary alone = run_sequence(input, folder_ / "alone", request_.settings);
      EXPECT_GT(alone.path_length_m, 1);
      EXPECT_EQ(test::file_bytes(request_.output / input.filename() / "trajectory.kitti"),
                test::file_bytes(alone.folder / "trajectory.kitti"));
    }
  }

  const test::TemporaryFolder folder_;
  Request request_{{}, folder_ / "out", {{Backend::kCpu}, {}}, 0, {}};
  std::shared_ptr<CountingBackend> gpu_ = std::make_shared<CountingBackend>();
};

TEST_F(BatchOnGpus, SequencesShareEachCallAndKeepTheirBytes) {
  render(4);
  EXPECT_EQ(run_batch(request_, local_executor({as_gpu(gpu_)}, 1)).done, 4U);
  EXPECT_EQ(gpu_->tracked_frames, 4 * kTrackings);
  // One sequence joins at each step, so each has its second try in a call of its own.
  EXPECT_EQ(gpu_->track_calls, kFrames + 3 + 4);
  EXPECT_EQ(gpu_->solve_calls, kFrames + 3 + 4);
  expect_trajectories_of_single_runs();
}

TEST_F(BatchOnGpus, ChunksShareCallsAndGiveTheBytesOfSeparateOnes) {
  render(1, 50);
  request_.chunk_frames = 10;
  ASSERT_EQ(run_batch(request_, local_executor({as_gpu(gpu_)}, 1)).done, 1U);
  EXPECT_GT(gpu_->tracked_frames, 2 * gpu_->track_calls);
  request_.output = folder_ / "separate";
  ASSERT_EQ(run_batch(request_, local_executor({choose_backend(request_.settings.odometry)}, 1)).done, 1U);
  EXPECT_EQ(test::file_bytes(folder_ / "out/drive0/trajectory.kitti"),
            test::file_bytes(folder_ / "separate/drive0/trajectory.kitti"));
}

TEST_F(BatchOnGpus, EveryDeviceGetsWork) {
  if (tbb::info::default_concurrency() < 2) GTEST_SKIP() << "two devices need two threads";
  render(2);
  // Each device holds its first sequence until the other has one too, however the threads are scheduled.
  const auto other = std::make_shared<CountingBackend>();
  std::atomic<int> arrived{0};
  std::promise<void> both;
  gpu_->on_open = other->on_open = [&, met = both.get_future().share()] {
    if (++arrived == 2) both.set_value();
    met.wait_for(std::chrono::minutes(1));
  };
  EXPECT_EQ(run_batch(request_, local_executor({as_gpu(gpu_), as_gpu(other)}, 2)).done, 2U);
  EXPECT_EQ(gpu_->tracked_frames, kTrackings);
  EXPECT_EQ(other->tracked_frames, kTrackings);
  expect_trajectories_of_single_runs();
}

TEST_F(BatchOnGpus, AFailedGpuIsRetiredAndAnotherTakesItsWork) {
  render(4);
  fail_from_call(4);
  const auto other = std::make_shared<CountingBackend>();
  EXPECT_THAT(run_on({as_gpu(gpu_, 3), as_gpu(other, 4)}, 1),
              testing::ElementsAre("GPU 3 has failed, and the others take its work: the device is gone."));
  EXPECT_EQ(gpu_->solve_calls, 4);
  EXPECT_EQ(other->tracked_frames, 4 * kTrackings);
}

TEST_F(BatchOnGpus, TheCpuTakesOverFromTheLastGpu) {
  render(4);
  fail_from_call(2);
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 2), testing::ElementsAre(testing::HasSubstr("the CPU takes its work")));
}

TEST_F(BatchOnGpus, AGroupThatRunsOutOfMemoryGoesOnWithFewerSequences) {
  render(5);
  int widest = 0;
  int refusals = 0;
  gpu_->on_solve = [&](int, int frames) {
    if (frames > 3 && ++refusals > 0) throw kernels::OutOfDeviceMemory("out of memory");
    if (refusals > 0) widest = std::max(widest, frames);
  };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1), testing::IsEmpty());
  EXPECT_EQ(refusals, 1);
  EXPECT_EQ(widest, 2);
}

TEST_F(BatchOnGpus, OnlyASequenceThatDoesNotFitByItselfGoesToTheCpu) {
  render(3);
  gpu_->on_open = [opened = 0]() mutable {
    if (++opened == 1) throw kernels::OutOfDeviceMemory("out of memory");
  };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1),
              testing::ElementsAre(testing::HasSubstr("too little free memory for drive0")));
  EXPECT_EQ(gpu_->tracked_frames, 2 * kTrackings);
}

class BatchDecoding : public BatchOnGpus {
 protected:
  BatchDecoding() { render(1); }

  std::shared_ptr<CountingDecoder> device_ = std::make_shared<CountingDecoder>();
};

TEST_F(BatchDecoding, TheDeviceTakesAllButTheFirstFrameIfNoCoreIsIdle) {
  EXPECT_THAT(run_on({as_gpu(device_)}, 1), testing::IsEmpty());
  EXPECT_EQ(device_->from_cores, 2);
  EXPECT_EQ(device_->on_device, 2 * kFrames - 2);
}

TEST_F(BatchDecoding, TheCoresTakeAllIfTheDeviceIsBusy) {
  device_->is_busy = true;
  EXPECT_THAT(run_on({as_gpu(device_)}, 1), testing::IsEmpty());
  EXPECT_EQ(device_->from_cores, 2 * kFrames);
  EXPECT_EQ(device_->on_device, 0);
}

TEST_F(BatchDecoding, AnIdleCoreDecodesAheadWhileASlowDeviceTracks) {
  if (tbb::info::default_concurrency() < 2) GTEST_SKIP() << "an idle core needs a second thread";
  constexpr int kOffered = 2 * (1 + ImageFeed::kFramesAhead);
  device_->on_solve = [this](int, int) { wait_until([this] { return device_->from_cores >= kOffered; }); };
  EXPECT_THAT(run_on({as_gpu(device_)}, 2), testing::IsEmpty());
  EXPECT_GE(device_->from_cores, kOffered);
  EXPECT_EQ(device_->from_cores + device_->on_device, 2 * kFrames);
}

TEST_F(BatchDecoding, ADeviceThatGivesOneWrongPixelIsRetired) {
  device_->error = 1;
  EXPECT_THAT(run_on({as_gpu(device_)}, 1),
              testing::ElementsAre(testing::HasSubstr("000001.png differ from the CPU's")));
}

class BatchWorker : public BatchOnGpus {
 protected:
  /// Each input is a task on a thread of its own. Gives the warnings.
  std::vector<std::string> run_tasks() {
    Worker worker(as_gpu(gpu_), 1);
    std::vector<std::future<std::vector<std::string>>> tasks;
    for (const std::filesystem::path input : request_.inputs) {
      tasks.push_back(std::async(std::launch::async, [&, input] {
        const Job job{request_.output, input, input.filename(), request_.settings, 0};
        std::unique_ptr<Cursor> opened;
        const Plan plan = plan_job(job, opened);
        ++planned_;
        std::vector<std::string> warnings = worker.run_chunk(job, plan, 0);
        join_chunks(job, plan);
        return warnings;
      }));
    }
    std::vector<std::string> warnings;
    for (auto& task : tasks) {
      for (const std::string& warning : task.get()) warnings.push_back(warning);
    }
    expect_trajectories_of_single_runs();
    return warnings;
  }

  std::atomic<int> planned_{0};
};

TEST_F(BatchWorker, TasksShareEachCall) {
  render(3);
  int widest = 0;
  // The first task goes slowly until the others have come.
  gpu_->on_solve = [&](int, int frames) {
    widest = std::max(widest, frames);
    wait_until([this] { return planned_ == 3; });
    if (widest < 3) std::this_thread::sleep_for(std::chrono::milliseconds(100));
  };
  EXPECT_THAT(run_tasks(), testing::IsEmpty());
  EXPECT_EQ(widest, 3);
}

TEST_F(BatchWorker, TasksGoOnOnTheCpuOnceTheGpuHasFailed) {
  render(3);
  fail_from_call(3);
  EXPECT_THAT(run_tasks(), testing::ElementsAre(testing::HasSubstr("GPU 0 has failed")));
  EXPECT_EQ(gpu_->solve_calls, 3);
}

TEST_F(BatchOnGpus, AnEngineBatchRefusesWhatItCannotShare) {
  render(1, 2);
  const Calibration rig = open_sequence(request_.inputs[0], {}, ignore_warning).calibration;
  host::Engine ours(rig, {}, gpu_);
  host::Engine foreign(rig, {}, kernels::make_cpu_backend());
  host::EngineBatch shared(gpu_);
  EXPECT_THROW(shared.add(foreign, StereoFrame{}), std::invalid_argument);
  shared.add(ours, StereoFrame{1, {}, {}});
  EXPECT_THROW(shared.add(ours, StereoFrame{2, {}, {}}), std::invalid_argument);
  shared.solve();
  EXPECT_EQ(ours.filter().timestamp_ns, 1);
  EXPECT_THROW(shared.add(ours, StereoFrame{1, {}, {}}), std::invalid_argument);
  shared.solve();
  EXPECT_EQ(gpu_->tracked_frames, 1);
}

using BatchChunks = BatchOnGpus;

TEST_F(BatchChunks, ThoseThatReadOtherImagesAreNotJoined) {
  render(1, 32);
  const Job job{request_.output, request_.inputs[0], "drive", request_.settings, 10};
  std::unique_ptr<Cursor> opened;
  const Plan plan = plan_job(job, opened);
  ASSERT_THAT(plan.missing, testing::ElementsAre(0, 1));
  Worker worker(choose_backend(job.settings.odometry), 1);
  worker.run_chunk(job, plan, 0);
  std::filesystem::rename(job.input / "image_0/000016.png", job.input / "image_0/000015.png");
  worker.run_chunk(job, plan, 1);
  EXPECT_THAT([&] { join_chunks(job, plan); },
              testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("same images from frame 15")));
  EXPECT_FALSE(std::filesystem::exists(job.output / "drive"));
}

}  // namespace
}  // namespace truetrack::pipeline::batch
