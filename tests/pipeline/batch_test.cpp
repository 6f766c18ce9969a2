// What a GPU would be asked to do, seen through CPU back ends that count their calls.

#include "pipeline/commands/batch/batch.h"

#include <gmock/gmock.h>
#include <tbb/info.h>

#include <atomic>
#include <future>

#include "kernels/backend.h"
#include "pipeline/commands/batch/convoy.h"
#include "pipeline/commands/batch/join.h"
#include "pipeline/commands/batch/local.h"
#include "pipeline/commands/run/run_sequence.h"
#include "pipeline/commands/simulate/simulated_folder.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline::batch {
namespace {

class CountingBackend final : public kernels::Backend {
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
    if (++solve_calls == failing_call) throw std::runtime_error("the device is gone");
    cpu_->solve(jobs);
  }
  void describe(const kernels::DescribeJob& job) override { cpu_->describe(job); }
  void adjust(kernels::Batch<kernels::AdjustmentJob> jobs) override { cpu_->adjust(jobs); }

  std::function<void()> on_open = [] {};
  int failing_call = 0;
  std::atomic<int> track_calls{0};
  std::atomic<int> solve_calls{0};
  std::atomic<int> tracked_frames{0};

 private:
  std::shared_ptr<kernels::Backend> cpu_ = kernels::make_cpu_backend();
};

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

  static BackendChoice as_gpu(const std::shared_ptr<CountingBackend>& backend) {
    return {backend, Backend::kCuda, ""};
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

TEST_F(BatchOnGpus, AFaultOfTheDeviceFailsOnlyTheSequencesInThatCall) {
  render(3, 4);
  gpu_->failing_call = 2;
  const Outcome outcome = run_batch(request_, local_executor({as_gpu(gpu_)}, 1));
  EXPECT_EQ(outcome.rows[0].standing.reason, "the device is gone");
  EXPECT_EQ(outcome.rows[1].standing.reason, "the device is gone");
  EXPECT_EQ(outcome.rows[2].standing.state, Standing::State::kDone);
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
  run_chunk(job, plan, 0);
  std::filesystem::rename(job.input / "image_0/000016.png", job.input / "image_0/000015.png");
  run_chunk(job, plan, 1);
  EXPECT_THAT([&] { join_chunks(job, plan); },
              testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("same images from frame 15")));
  EXPECT_FALSE(std::filesystem::exists(job.output / "drive"));
}

}  // namespace
}  // namespace truetrack::pipeline::batch
