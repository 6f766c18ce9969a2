// What the scheduler asks of a GPU, seen through a CPU back end that stands in for one.

#include "pipeline/commands/batch/batch.h"

#include <gmock/gmock.h>

#include <atomic>
#include <future>
#include <set>
#include <thread>

#include "kernels/device_error.h"
#include "pipeline/commands/batch/cursor.h"
#include "pipeline/commands/batch/join.h"
#include "pipeline/commands/batch/local.h"
#include "pipeline/commands/batch/worker.h"
#include "pipeline/commands/run/run_sequence.h"
#include "pipeline/commands/simulate/simulated_folder.h"
#include "tests/pipeline/fake_gpu.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline::batch {
namespace {

using kernels::Launch;
using test::FakeGpu;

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

  static BackendChoice as_gpu(const std::shared_ptr<FakeGpu>& backend, int ordinal = 0) {
    return {backend, Backend::kCuda, "", ordinal, 132, std::size_t{80} << 30U};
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

  /// The device gives no result until that many sequences are open and have their first images, so that what
  /// shares a launch depends little on the machine's load.
  void hold_until_ready(int sequences) {
    gpu_->tray_images = 2;  // So that no image waits for a tray to fill.
    gpu_->before_results = [this, sequences, ready = std::make_shared<std::atomic<bool>>()] {
      wait_until([&] {
        return *ready =
                   *ready || (gpu_->open_sequences == sequences && gpu_->decoded >= 2 * kFrames * sequences);
      });
    };
  }

  void fail_from_launch(int first) {
    gpu_->on_launch = [this, first](const Launch&) {
      if (gpu_->launches >= first) throw kernels::DeviceError("the device is gone");
    };
  }

  void expect_trajectories_of_single_runs() const {
    for (const std::filesystem::path input : request_.inputs) {
      RunControl control;
      control.open_map = open_map_recorder;
      const Summary alone = run_sequence(input, folder_ / "alone", request_.settings, control);
      EXPECT_GT(alone.path_length_m, 1);
      EXPECT_EQ(test::file_bytes(request_.output / input.filename() / "trajectory.kitti"),
                test::file_bytes(alone.folder / "trajectory.kitti"));
    }
  }

  const test::TemporaryFolder folder_;
  Request request_{{}, folder_ / "out", {{Backend::kCpu}, {}}, 0, {}};
  std::shared_ptr<FakeGpu> gpu_ = std::make_shared<FakeGpu>();
};

TEST_F(BatchOnGpus, SequencesShareLaunchesAndKeepTheirBytes) {
  render(4);
  hold_until_ready(4);
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1), testing::IsEmpty());
  EXPECT_EQ(gpu_->trackings, 4 * kTrackings);
  EXPECT_LT(gpu_->launches, gpu_->trackings);
}

TEST_F(BatchOnGpus, HundredsOfSequencesAreInFlightAndRetriesJoinTheLaunchesOfOthers) {
  render(1);
  for (int i = 1; i < 300; ++i)
    std::filesystem::create_directory_symlink(request_.inputs[0],
                                              request_.inputs.emplace_back(folder_ / std::to_string(i)));
  request_.settings.odometry.max_features = 64;
  request_.settings.odometry.filter_landmarks = 0;
  int most_open = 0;
  int mixed = 0;
  std::set<std::thread::id> opening;
  std::set<std::thread::id> launching;
  gpu_->on_open = [&](const auto&) { opening.insert(std::this_thread::get_id()); };
  gpu_->on_launch = [&](const Launch& launch) {
    launching.insert(std::this_thread::get_id());
    most_open = std::max<int>(most_open, gpu_->open_sequences);
    const auto retries = std::count_if(launch.tracking.begin(), launch.tracking.end(),
                                       [](const auto& job) { return job.again; });
    mixed += retries > 0 && retries < static_cast<std::ptrdiff_t>(launch.tracking.size()) ? 1 : 0;
  };
  hold_until_ready(264);
  ASSERT_EQ(run_batch(request_, local_executor({as_gpu(gpu_)}, 2)).done, 300U);
  EXPECT_EQ(most_open, 264) << "two for each multiprocessor";
  EXPECT_GT(mixed, 0);
  EXPECT_EQ(gpu_->widest, 128);
  EXPECT_EQ(gpu_->downloaded, 0);
  for (const std::thread::id thread : launching) EXPECT_EQ(opening.count(thread), 0U);
  for (const std::filesystem::path input : request_.inputs)
    ASSERT_EQ(test::file_bytes(request_.output / input.filename() / "trajectory.kitti"),
              test::file_bytes(request_.output / "drive0/trajectory.kitti"));
}

TEST_F(BatchOnGpus, ChunksShareLaunchesAndGiveTheBytesOfSeparateOnes) {
  render(1, 70);
  request_.chunk_frames = 10;
  hold_until_ready(5);
  ASSERT_EQ(run_batch(request_, local_executor({as_gpu(gpu_)}, 1)).done, 1U);
  EXPECT_GE(gpu_->widest, 2);
  EXPECT_LT(gpu_->decoded, 2 * 5 * (10 + 20 + 4)) << "a chunk reads little beyond its overlap";

  // A worker's chunks each have a cursor of their own.
  const Job job{folder_ / "separate", request_.inputs[0], "drive0", request_.settings, 10};
  std::unique_ptr<Cursor> opened;
  const Plan plan = plan_job(job, opened);
  Worker worker(choose_backend(job.settings.odometry), 1);
  for (const std::size_t chunk : plan.missing) worker.run_chunk(job, plan, chunk);
  join_chunks(job, plan);
  for (const char* file : {"trajectory.kitti", "ground_truth.tum"})
    EXPECT_EQ(test::file_bytes(folder_ / "out/drive0" / file),
              test::file_bytes(folder_ / "separate/drive0" / file));
}

TEST_F(BatchOnGpus, ChunksStartAgainAfterAFailure) {
  render(1, 50);
  request_.chunk_frames = 10;
  ASSERT_EQ(run_batch(request_, local_executor(request_.settings.odometry, 1)).done, 1U);
  request_.output = folder_ / "failed";
  fail_from_launch(9);
  ASSERT_EQ(run_batch(request_, local_executor({as_gpu(gpu_)}, 2)).done, 1U);
  EXPECT_EQ(test::file_bytes(folder_ / "failed/drive0/trajectory.kitti"),
            test::file_bytes(folder_ / "out/drive0/trajectory.kitti"));
}

TEST_F(BatchOnGpus, EveryDeviceGetsWork) {
  render(2);
  const auto other = std::make_shared<FakeGpu>();
  gpu_->before_results = [&] { wait_until([&] { return other->launches > 0; }); };
  EXPECT_THAT(run_on({as_gpu(gpu_), as_gpu(other)}, 2), testing::IsEmpty());
  EXPECT_EQ(gpu_->trackings, kTrackings);
  EXPECT_EQ(other->trackings, kTrackings);
}

TEST_F(BatchOnGpus, AFailedGpuIsRetiredAndAnotherTakesItsWork) {
  render(4);
  fail_from_launch(4);
  const auto other = std::make_shared<FakeGpu>();
  EXPECT_THAT(run_on({as_gpu(gpu_, 3), as_gpu(other, 4)}, 1),
              testing::ElementsAre("GPU 3 has failed, and the others take its work: the device is gone."));
  EXPECT_THAT(gpu_->launches.load(), testing::AnyOf(4, 5)) << "its other queue may have been about to launch";
  EXPECT_EQ(other->trackings, 4 * kTrackings);
}

TEST_F(BatchOnGpus, TheCpuTakesOverFromTheLastGpu) {
  render(4);
  fail_from_launch(2);
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 2), testing::ElementsAre(testing::HasSubstr("the CPU takes its work")));
}

TEST_F(BatchOnGpus, AGpuThatRunsOutOfMemoryGoesOnWithFewerSequences) {
  render(6);
  std::atomic<int> refusals{0};
  gpu_->on_open = [&](const auto&) {
    if (gpu_->open_sequences == 3 && ++refusals > 0) throw kernels::OutOfDeviceMemory("out of memory");
  };
  gpu_->before_results = [&] { wait_until([&] { return refusals > 0; }); };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1), testing::IsEmpty());
  EXPECT_THAT(refusals.load(), testing::AllOf(testing::Gt(0), testing::Le(4)));
  EXPECT_EQ(gpu_->trackings, 6 * kTrackings);
}

TEST_F(BatchOnGpus, SequencesStartAgainIfTheirLaunchRunsOutOfMemory) {
  render(4);
  gpu_->on_launch = [this](const Launch&) {
    if (gpu_->launches == 5) throw kernels::OutOfDeviceMemory("out of memory");
  };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 2), testing::IsEmpty());
  EXPECT_GE(gpu_->trackings, 4 * kTrackings);
}

TEST_F(BatchOnGpus, OnlyASequenceThatDoesNotFitByItselfGoesToTheCpu) {
  render(3);
  gpu_->on_open = [](const kernels::SequenceSetup& setup) {
    if (setup.sizes[0].width == 192) throw kernels::OutOfDeviceMemory("out of memory");
  };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1),
              testing::ElementsAre(testing::HasSubstr("too little free memory for drive0")));
  EXPECT_EQ(gpu_->trackings, 2 * kTrackings);
}

TEST_F(BatchOnGpus, AStoppedBatchLetsGoOfTheGpuAndResumes) {
  render(4);
  gpu_->tray_images = 3;
  std::atomic<int> asked{0};
  Control control;
  control.should_stop = [&] { return gpu_->launches > 0 && ++asked > 0; };
  gpu_->before_results = [&] { wait_until([&] { return asked > 1; }); };
  EXPECT_EQ(run_batch(request_, local_executor({as_gpu(gpu_)}, 2), control).unfinished, 4U);
  EXPECT_EQ(gpu_->open_sequences, 0);
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 2), testing::IsEmpty());
}

using BatchDecoding = BatchOnGpus;

TEST_F(BatchDecoding, TheDeviceDecodesEveryPngHoweverSmallItsTraysAndKeepsThePixels) {
  render(3);
  gpu_->tray_images = 3;
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 2), testing::IsEmpty());
  EXPECT_EQ(gpu_->decoded, 3 * 2 * kFrames);
  EXPECT_EQ(gpu_->staged + gpu_->downloaded, 0);
  EXPECT_THAT(test::file_bytes(request_.output / "drive0/report.html"), testing::HasSubstr("data:image/png"));
}

TEST_F(BatchDecoding, ItRunsFarAheadOfTheTracking) {
  render(1, 60);
  gpu_->tray_images = 8;
  int ahead = 0;
  gpu_->before_results = [&] {
    wait_until([this] { return gpu_->decoded == 120; });
    ahead = std::max(ahead, gpu_->decoded - 2 * gpu_->trackings);
  };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1), testing::IsEmpty());
  EXPECT_EQ(ahead, 118);
}

TEST_F(BatchDecoding, TheCoresDecodeIfTheDeviceHasNoMemoryForIt) {
  render(2);
  // The first sequence gets room for its images, but no tray.
  gpu_->on_allocation = [count = 0]() mutable {
    if (++count > 1) throw kernels::OutOfDeviceMemory("out of memory");
  };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1), testing::IsEmpty());
  EXPECT_EQ(gpu_->staged, 2 * 2 * kFrames);
}

TEST_F(BatchDecoding, ADeviceThatGivesOneWrongPixelIsRetired) {
  render(1);
  gpu_->pixel_error = 1;
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 1),
              testing::ElementsAre(testing::HasSubstr("000000.png differ from the CPU's")));
}

TEST_F(BatchDecoding, ADeviceThatFailsInDecodingIsRetired) {
  render(3);
  gpu_->tray_images = 3;
  gpu_->on_decoding = [count = 0](const auto&) mutable {
    if (++count == 5) throw kernels::DeviceError("the device is gone");
  };
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 2), testing::ElementsAre(testing::HasSubstr("the CPU takes its work")));
}

TEST_F(BatchDecoding, AMapCopiesBackOnlyItsViews) {
  render(1, 30);
  request_.settings.map.slam = true;
  EXPECT_THAT(run_on({as_gpu(gpu_)}, 2), testing::IsEmpty());
  EXPECT_THAT(gpu_->downloaded.load(), testing::AllOf(testing::Gt(2), testing::Lt(gpu_->decoded.load())));
  EXPECT_EQ(test::file_bytes(request_.output / "drive0/map.db"), test::file_bytes(folder_ / "alone/map.db"));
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
};

TEST_F(BatchWorker, TasksShareLaunches) {
  render(3);
  hold_until_ready(3);
  EXPECT_THAT(run_tasks(), testing::IsEmpty());
  EXPECT_GE(gpu_->widest, 2);
}

TEST_F(BatchWorker, TasksGoOnOnTheCpuOnceTheGpuHasFailed) {
  render(3);
  fail_from_launch(3);
  EXPECT_THAT(run_tasks(), testing::ElementsAre(testing::HasSubstr("GPU 0 has failed")));
  EXPECT_THAT(gpu_->launches.load(), testing::AnyOf(3, 4));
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
