// What only the emulator can vary or count.

#include <algorithm>

#include "kernels/cuda/image_input.h"
#include "kernels/image_port.h"
#include "tests/cuda/emulated.h"
#include "tests/cuda/emulator/kernels.h"
#include "tests/cuda/emulator/memory.h"
#include "tests/cuda/fixtures.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::kernels {
namespace {

using CudaSchedule = emulator::Emulated;

std::shared_ptr<Backend> emulated_backend() { return cuda::make_backend(cuda::find_device()); }

TEST_F(CudaSchedule, ResultsDoNotDependOnTheOrderOfThreads) {
  for (const BiasMethod method :
       {BiasMethod::kEdge, BiasMethod::kTruncatedSigmaPoint, BiasMethod::kMonteCarlo}) {
    Slide slide({163, 77}, method == BiasMethod::kEdge ? 70 : 12);
    slide.settings.bias.method = method;
    slide.settings.bias.samples = 10;
    emulator::reset({emulator::Order::kForward});
    const Motion forward = slide.run(*emulated_backend()).back();
    EXPECT_TRUE(forward.bias.valid);
    for (const emulator::Order order : {emulator::Order::kReverse, emulator::Order::kShuffled}) {
      emulator::reset({order});
      expect_identical(slide.run(*emulated_backend()).back(), forward);
    }
  }
}

/// What the second frame of a slide costs.
emulator::Counters cost_of_a_frame(const Slide& slide) {
  const std::shared_ptr<Backend> backend = emulated_backend();
  const std::unique_ptr<Sequence> sequence = backend->open(slide.setup);
  const std::unique_ptr<Queue> queue = backend->open_queue();
  queue->reserve_for(*sequence);
  const int allocations = emulator::counters().allocations;
  slide.step(*queue, slide.job(sequence.get(), 0));
  emulator::counters() = {0, emulator::counters().allocations - allocations};
  slide.step(*queue, slide.job(sequence.get(), 1));
  return emulator::counters();
}

// docs/cuda-kernels.md gives these figures.
TEST_F(CudaSchedule, AKittiSizedFrameMovesItsImagesUpAndItsTracksDownAndWaitsOnce) {
  Slide slide({1242, 375}, 600, 2);
  for (const int camera : {kLeft, kRight}) slide.images[0][camera].clear();
  const emulator::Counters cost = cost_of_a_frame(slide);
  EXPECT_EQ(cost.launches, 19);
  EXPECT_EQ(cost.waits, 1);
  EXPECT_EQ(cost.allocations, 0);
  EXPECT_NEAR(static_cast<double>(cost.bytes_up), 2 * 1242 * 375 + 2000, 500);
  EXPECT_NEAR(static_cast<double>(cost.bytes_down), 600 * 48 + 1000, 500);
}

TEST_F(CudaSchedule, ABatchOfKittiPngsKeepsItsPixelsOnTheDeviceAndGivesTheBytesOfRun) {
  const std::filesystem::path clip = test::data_path("kitti_03_0000_0098");
  REQUIRE_REAL_DATA(clip);
  const test::TemporaryFolder folder;
  for (const char* name : {"a", "b"}) std::filesystem::create_directory_symlink(clip, folder / name);
  const CommandResult batch = run_truetrack({"batch", folder / "a", folder / "b", "-o", folder / "batch",
                                             "--backend", "cuda", "--max-frames", "3"});
  ASSERT_EQ(batch.status, 0) << batch.errors;
  constexpr std::size_t kImageBytes = 1242 * 375;
  EXPECT_LT(emulator::counters().bytes_down, kImageBytes);
  EXPECT_LT(emulator::counters().bytes_up, 12 * kImageBytes * 3 / 4)
      << "the files have two thirds of the pixels' size";
  ASSERT_EQ(
      run_truetrack({"run", clip, "-o", folder / "run", "--backend", "cuda", "--max-frames", "3"}).status, 0);
  for (const char* name : {"batch/a", "batch/b"}) {
    EXPECT_EQ(test::file_bytes(folder / name / "trajectory.kitti"),
              test::file_bytes(folder / "run/trajectory.kitti"));
    EXPECT_NE(test::file_bytes(folder / name / "summary.json").find("\"cuda\""), std::string::npos);
  }
}

TEST_F(CudaSchedule, TheSolversLongestWarpsStayWithinTheirBudgetOnAKittiFrame) {
  const std::filesystem::path clip = test::data_path("kitti_03_0000_0098");
  REQUIRE_REAL_DATA(clip);
  const test::TemporaryFolder folder;
  ASSERT_EQ(
      run_truetrack({"run", clip, "-o", folder / "out", "--backend", "cuda", "--max-frames", "3"}).status, 0);
  const std::vector<emulator::KernelRun> runs = emulator::take_kernel_runs();
  std::int64_t instructions = 0;
  for (const char* name :
       {"gather", "fit<12>", "score", "choose", "adjust<12>", "report", "bias<12>", "finish_bias"}) {
    const auto last =
        std::find_if(runs.rbegin(), runs.rend(), [name](const auto& run) { return run.name == name; });
    ASSERT_TRUE(last != runs.rend()) << name;
    EXPECT_GT(last->counts.longest_warp, 100) << name << " had nothing to solve";
    instructions += last->counts.longest_warp;
  }
  EXPECT_LE(instructions, 35'000);
  RecordProperty("instructions", std::to_string(instructions));
}

TEST_F(CudaSchedule, AnIntegratedGpuReadsAMappedImageInWideLoadsAtAnyAlignment) {
  reset_with(&emulator::Machine::integrated, true);
  constexpr int kWidth = 531;
  constexpr int kHeight = 77;
  const Slide slide({kWidth, kHeight}, 12, 2);
  const std::shared_ptr<Backend> backend = emulated_backend();
  const std::unique_ptr<Sequence> sequence = backend->open(slide.setup);
  slide.step(*backend, slide.job(sequence.get(), 0));
  // The image starts and ends in the middle of 16 bytes, and its allocation ends with it.
  cuda::PinnedBuffer<std::uint8_t> pinned;
  std::uint8_t* const pixels = pinned.reserve(3 + kWidth * kHeight) + 3;
  std::copy(slide.images[1][kLeft].begin(), slide.images[1][kLeft].end(), pixels);
  TrackJob job = slide.job(sequence.get(), 1);
  job.images[kLeft].data = pixels;
  const Motion motion = slide.step(*backend, job);
  EXPECT_TRUE(motion.adjustment.usable());
  expect_identical(motion, slide.run(*backend).back());
  const std::int64_t loads = emulator::region_at(reinterpret_cast<std::uint64_t>(pixels))->loads;
  EXPECT_GE(loads, kWidth * kHeight / 16);
  EXPECT_LE(loads, kWidth * kHeight / 10);
}

TEST_F(CudaSchedule, MonteCarloAllocatesOnlyAtTheStartAndWaitsOnce) {
  Slide slide({97, 45}, 12, 2);
  slide.setup.bias = slide.settings.bias = {BiasMethod::kMonteCarlo, {}, 0.5F, false, 4};
  const emulator::Counters cost = cost_of_a_frame(slide);
  EXPECT_EQ(cost.allocations, 0);
  EXPECT_EQ(cost.waits, 1);
}

TEST_F(CudaSchedule, AWideLaunchTakesTheKernelsOfOneFrameWithOneUploadAndOneDownload) {
  Slide slide({97, 45}, 12, 2);
  const std::int64_t launches_of_one = cost_of_a_frame(slide).launches;
  const std::shared_ptr<Backend> backend = emulated_backend();
  const Motion alone = slide.run(*backend).back();
  slide.setup.staged = true;
  const std::unique_ptr<Queue> queue = backend->open_queue();
  std::vector<std::unique_ptr<Sequence>> sequences(5);
  for (auto& sequence : sequences) sequence = backend->open(slide.setup);
  std::vector<Motion> motions(sequences.size());
  for (const int frame : {0, 1}) {
    emulator::counters() = {};
    Launch launch;
    for (std::size_t i = 0; i < sequences.size(); ++i) {
      TrackJob& job = launch.tracking.emplace_back(slide.job(sequences[i].get(), frame));
      job.staged = true;
      for (const int camera : {kLeft, kRight})
        job.images[camera] = backend->image_port()->stage(*job.sequence, camera, job.images[camera]);
      launch.solving.push_back({job.sequence, slide.settings, &motions[i]});
    }
    queue->submit(launch);
    if (frame > 0) {
      EXPECT_EQ(emulator::counters().waits, 0);
    }
    queue->collect(launch);
  }
  const emulator::Counters& cost = emulator::counters();
  EXPECT_EQ(cost.launches, launches_of_one);
  EXPECT_EQ(std::tuple(cost.uploads, cost.downloads, cost.waits), std::tuple(1, 1, 1));
  EXPECT_EQ(std::tuple(cost.allocations, cost.queries), std::tuple(0, 0));
  for (const Motion& motion : motions) expect_identical(motion, alone);
}

TEST_F(CudaSchedule, AnIntegratedGpuUploadsNoImageAndGivesTheSameBits) {
  const Slide slide({163, 77}, 12, 2);
  const Motion discrete = slide.run(*emulated_backend()).back();
  reset_with(&emulator::Machine::integrated, true);
  EXPECT_TRUE(discrete.adjustment.usable());
  expect_identical(slide.run(*emulated_backend()).back(), discrete);
  EXPECT_LT(cost_of_a_frame(slide).bytes_up, 163U * 77);
}

TEST_F(CudaSchedule, AnIntegratedGpuReadsAPinnedImageInPlace) {
  reset_with(&emulator::Machine::integrated, true);
  const auto pool = std::make_shared<cuda::MemoryPool>();
  const cuda::ImageInput input(cuda::find_device(), {64, 32}, false, *pool);
  cuda::PinnedBuffer<std::uint8_t> pinned;
  const cuda::ImageInput::Route route = input.route({pinned.reserve(80 * 32), 64, 32, 80});
  EXPECT_EQ(route.source.pixels, pinned.data());
  EXPECT_EQ(route.source.pitch, 80U);
  EXPECT_FALSE(route.staged || route.uploaded);
}

}  // namespace
}  // namespace truetrack::kernels
