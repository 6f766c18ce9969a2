// What the back end may and may not do to the machine's GPUs.

#include <gmock/gmock.h>

#include <iostream>
#include <set>
#include <thread>

#include "kernels/cuda/resources.h"
#include "kernels/image_port.h"
#include "pipeline/io/images/png_decoder.h"
#include "tests/cuda/emulated.h"
#include "tests/cuda/emulator/kernels.h"
#include "tests/cuda/fixtures.h"
#include "tests/fuzz/png_maker.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::kernels {
namespace {

using CudaDevices = emulator::Emulated;

TEST_F(CudaDevices, WorkOnOneGpuStartsNoContextOnAnotherFromAnyThread) {
  reset_with(&emulator::Machine::devices, 2);
  Slide slide({97, 45}, 12, 2);
  slide.setup.bias = slide.settings.bias = {BiasMethod::kMonteCarlo, {}, 0.5F, false, 2};
  const auto on_a_new_thread = [](const auto& action) { std::thread(action).join(); };
  std::shared_ptr<Backend> backend;
  std::unique_ptr<Sequence> sequence;
  on_a_new_thread([&] { backend = cuda::make_backend(cuda::find_device(1)); });
  on_a_new_thread([&] { sequence = backend->open(slide.setup); });
  on_a_new_thread([&] { slide.step(*backend, slide.job(sequence.get(), 0)); });
  on_a_new_thread([&] { backend->image_port()->open_tray(); });
  on_a_new_thread([&] { backend->image_port()->allocate(8); });
  std::unique_ptr<Queue> queue;
  on_a_new_thread([&] { queue = backend->open_queue(); });
  on_a_new_thread([&] { queue->submit({{slide.job(sequence.get(), 1)}}); });
  on_a_new_thread([&] { queue.reset(); });
  on_a_new_thread([&] { sequence.reset(); });
  on_a_new_thread([&] { backend.reset(); });
  EXPECT_EQ(emulator::counters().contexts, 0b10U);
}

TEST_F(CudaDevices, AThreadKeepsTheDeviceThatItHad) {
  reset_with(&emulator::Machine::devices, 3);
  ASSERT_EQ(cudaSetDevice(2), cudaSuccess);
  cuda::make_backend(cuda::find_device(1))->open(Slide({97, 45}, 12, 1).setup);
  EXPECT_EQ(cuda::current_device(), 2);
}

TEST_F(CudaDevices, NoFrameLaunchesAKernelThatOpeningHasNot) {
  const auto kernels_since = [] {
    std::set<std::string> names;
    for (const emulator::KernelRun& run : emulator::take_kernel_runs()) names.insert(run.name);
    return names;
  };
  for (const auto& [parameters, method] :
       {std::pair(12, BiasMethod::kEdge), std::pair(18, BiasMethod::kMonteCarlo)}) {
    Slide slide({97, 45}, 12, 2);
    slide.setup.bias = {method, {}, 0.5F, false, 2};
    const std::shared_ptr<Backend> backend = cuda::make_backend(cuda::find_device(), parameters);
    kernels_since();
    const std::unique_ptr<Sequence> sequence = backend->open(slide.setup);
    const std::set<std::string> warm = kernels_since();
    for (const int frame : {0, 1}) {
      slide.settings = test_settings(frame == 0 ? 6 : parameters);
      slide.settings.bias = slide.setup.bias;
      slide.step(*backend, slide.job(sequence.get(), frame));
    }
    std::vector<Feature> features;
    backend->open_queue()->run({{}, {}, {}, {{sequence.get(), false, {}, &features}}});
    EXPECT_THAT(kernels_since(), testing::AllOf(testing::Not(testing::IsEmpty()), testing::IsSubsetOf(warm)));
    backend->open(slide.setup);
    EXPECT_THAT(kernels_since(), testing::IsEmpty());
  }
}

TEST_F(CudaDevices, TheHostFaultsOnManagedMemoryWhileKernelsRun) {
  const auto read_during_a_frame = [] {
    void* managed = nullptr;
    cudaMallocManaged(&managed, 1, cudaMemAttachGlobal);
    const Slide slide({97, 45}, 12, 1);
    const std::shared_ptr<Backend> backend = cuda::make_backend(cuda::find_device());
    const std::unique_ptr<Sequence> sequence = backend->open(slide.setup);
    const TrackJob job = slide.job(sequence.get(), 0);
    std::fprintf(stderr, "idle: %d", *static_cast<volatile std::uint8_t*>(managed));
    const std::unique_ptr<Queue> queue = backend->open_queue();
    queue->submit({{job}});
    std::_Exit(*static_cast<volatile std::uint8_t*>(managed));
  };
  EXPECT_EXIT(read_during_a_frame(), testing::KilledBySignal(SIGSEGV), "idle: 255");
}

TEST_F(CudaDevices, ATraysImagesGoUpCompressedInOneCopyAndAreTrackedWhereTheyLie) {
  const Slide slide({163, 77}, 12, 1);
  const std::shared_ptr<Backend> backend = cuda::make_backend(cuda::find_device());
  const std::unique_ptr<Sequence> sequence = backend->open(slide.setup);
  const std::unique_ptr<PngTray> tray = backend->image_port()->open_tray();
  const std::shared_ptr<std::uint8_t> pixels = backend->image_port()->allocate(3 * 163 * 77);
  test::Bytes rows;
  for (std::size_t i = 0; i < slide.images[0][kLeft].size(); ++i) {
    if (i % 163 == 0) rows.push_back(0);
    rows.push_back(slide.images[0][kLeft][i] & 0xF0);
  }
  const test::Bytes stream = test::compress(rows, 1);
  const PngStream png{163, 77, 1, 1, stream.size()};
  std::vector<PngJob> jobs;
  for (int i = 0; i < 3; ++i) {
    jobs.push_back({png, tray->reserve(png), pixels.get() + i * 163 * 77});
    std::copy(stream.begin(), stream.end(), jobs.back().stream);
  }
  jobs[1].stream[100] ^= 1;

  emulator::counters() = {};
  tray->submit(jobs);
  EXPECT_EQ(emulator::counters().waits, 0);
  tray->collect(jobs);
  EXPECT_TRUE(jobs[0].is_decoded && !jobs[1].is_decoded && jobs[2].is_decoded);
  EXPECT_EQ(emulator::counters().uploads, 1);
  EXPECT_LT(emulator::counters().bytes_down, 300U);
  TrackJob job = slide.job(sequence.get(), 0);
  job.images = {{{jobs[2].pixels, 163, 77, 163, Memory::kDevice}, {}}};
  job.staged = true;
  EXPECT_GT(slide.step(*backend, job).texture[kLeft], 0);
  EXPECT_LT(emulator::counters().bytes_up, 3 * stream.size() + 4000);

  test::Bytes copy(163 * 77);
  backend->image_port()->download(job.images[kLeft], copy.data());
  for (std::size_t i = 0; i < copy.size(); ++i) ASSERT_EQ(copy[i], slide.images[0][kLeft][i] & 0xF0);
}

// docs/cuda-kernels.md gives what this prints. One lane by itself would need over 20 instructions a pixel.
TEST_F(CudaDevices, TheLanesOfAWarpShareAKittiPng) {
  const std::filesystem::path path = test::data_path("kitti_03_0000_0098/image_0/000010.png");
  REQUIRE_REAL_DATA(path);
  const std::string bytes = test::file_bytes(path);
  const test::Bytes file(bytes.begin(), bytes.end());
  const PngStream png = pipeline::find_png_stream(file.data(), file.size()).value();
  const std::shared_ptr<Backend> backend = cuda::make_backend(cuda::find_device());
  const std::unique_ptr<PngTray> tray = backend->image_port()->open_tray();
  const std::shared_ptr<std::uint8_t> pixels = backend->image_port()->allocate(std::size_t{1242} * 375);
  std::vector<PngJob> jobs{{png, tray->reserve(png), pixels.get()}};
  jobs[0].png.bytes = pipeline::gather_png_stream(file.data(), file.size(), jobs[0].stream);
  emulator::take_kernel_runs();
  tray->submit(jobs);
  tray->collect(jobs);
  ASSERT_TRUE(jobs[0].is_decoded);
  double instructions = 0;
  for (const auto& [name, counts] : emulator::take_kernel_runs()) {
    std::cout << name << ": " << counts.instructions << " instructions, " << counts.longest_warp
              << " in the longest warp\n";
    instructions += static_cast<double>(counts.instructions);
  }
  EXPECT_THAT(instructions / png.width / png.height, testing::AllOf(testing::Gt(1), testing::Lt(7)));
}

TEST_F(CudaDevices, ATrayFillsUpAndLeavesWhatItCouldNeverHoldToTheCpu) {
  reset_with(&emulator::Machine::memory_bytes, 128 * 100'000);
  const std::shared_ptr<Backend> backend = cuda::make_backend(cuda::find_device());
  const std::unique_ptr<PngTray> tray = backend->image_port()->open_tray();
  EXPECT_FALSE(tray->takes({300, 300, 1, 1, 100'000}));
  EXPECT_FALSE(tray->takes({500, 500, 1, 1, 1000}));
  const PngStream png{250, 250, 1, 1, 1000};
  ASSERT_TRUE(tray->takes(png));
  int held = 0;
  while (tray->reserve(png) != nullptr) ++held;
  EXPECT_EQ(held, 2) << "each takes 63 kB of rows and 70 kB of matches, of 300 kB";
}

TEST_F(CudaDevices, ASequenceReusesTheMemoryOfOneThatHasEnded) {
  const Slide slide({163, 77}, 12, 2);
  const std::shared_ptr<Backend> backend = cuda::make_backend(cuda::find_device());
  const Motion first = slide.run(*backend).back();
  emulator::counters() = {};
  expect_identical(slide.run(*backend).back(), first);
  EXPECT_EQ(emulator::counters().allocations, 0);
}

TEST_F(CudaDevices, IdleMemoryGivesWayToOtherSizes) {
  reset_with(&emulator::Machine::memory_bytes, 1'000'000);
  const std::shared_ptr<Backend> backend = cuda::make_backend(cuda::find_device());
  const std::shared_ptr<std::uint8_t> held = backend->image_port()->allocate(500'000);
  backend->image_port()->allocate(400'000);
  EXPECT_NO_THROW(backend->image_port()->allocate(450'000));
}

}  // namespace
}  // namespace truetrack::kernels
