// What a user meets when the GPU is missing, unfit or fails.

#include <gmock/gmock.h>

#include <algorithm>
#include <iostream>

#include "pipeline/api/backend_choice.h"
#include "tests/cuda/emulated.h"
#include "tests/cuda/fixtures.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::kernels {
namespace {

using emulator::Machine;
using testing::HasSubstr;

std::ptrdiff_t count_lines(const std::string& text) { return std::count(text.begin(), text.end(), '\n'); }

class CudaFailure : public emulator::Emulated {
 protected:
  void SetUp() override {
    ASSERT_EQ(run_truetrack(
                  {"simulate", "-o", folder_ / "drive", "--frames", "5", "--width", "160", "--height", "64"})
                  .status,
              0);
  }

  CommandResult run_on(const std::string& backend, const std::string& input = "drive") {
    return run_truetrack({"run", folder_ / input, "-o", folder_ / "out", "--backend", backend});
  }

  /// Long enough for `auto` to want a GPU. The emulator is quick only without images after the first.
  std::string long_drive(bool has_images = true) const {
    if (std::filesystem::exists(folder_ / "long")) return "long";
    folder_.write("long/calib.txt", test::file_bytes(folder_ / "drive/calib.txt"));
    for (const std::string camera : {"image_0/", "image_1/"}) {
      for (int frame = 1000; frame < 1500; ++frame) {
        folder_.write(
            "long/" + camera + std::to_string(frame) + ".png",
            has_images || frame == 1000 ? test::file_bytes(folder_ / "drive" / camera / "000000.png") : "");
      }
    }
    return "long";
  }

  void expect_unusable(const std::string& cause) {
    const CommandResult automatic = run_on("auto", long_drive());
    EXPECT_EQ(automatic.status, 0);
    EXPECT_THAT(automatic.errors, HasSubstr("using the CPU, because " + cause));
    EXPECT_EQ(count_lines(automatic.errors), count_lines(run_on("cpu", long_drive()).errors) + 1);
    const CommandResult forced = run_on("cuda");
    EXPECT_EQ(forced.status, 2);
    EXPECT_THAT(forced.errors, HasSubstr(cause));
    const CommandResult doctor = run_truetrack({"doctor"});
    EXPECT_EQ(doctor.status, 0);
    EXPECT_THAT(doctor.out, HasSubstr("unusable: " + cause));
  }

  const test::TemporaryFolder folder_;
};

TEST_F(CudaFailure, EachCauseOfAnUnusableGpuIsNamed) {
  reset_with(&Machine::driver_version, 0);
  expect_unusable("no NVIDIA driver is installed");
  reset_with(&Machine::driver_version, 11040);
  expect_unusable("the NVIDIA driver supports CUDA 11.4");
  reset_with(&Machine::devices, 0);
  expect_unusable("the NVIDIA driver finds no GPU");
  reset_with(&Machine::has_device_code, false);
  expect_unusable("this build has no code for the emulated device");
}

TEST_F(CudaFailure, AutoTakesASoundGpuWithoutANote) {
  const pipeline::BackendChoice choice = pipeline::choose_backend({});
  EXPECT_EQ(choice.kind, truetrack::Backend::kCuda);
  EXPECT_EQ(choice.note, "");
}

TEST_F(CudaFailure, AutoStartsNoGpuForAShortRecording) {
  EXPECT_THAT(run_on("auto").errors, testing::Not(HasSubstr("CPU")));
  EXPECT_THAT(test::file_bytes(folder_ / "out/summary.json"), HasSubstr("\"cpu\""));
  EXPECT_EQ(run_truetrack({"batch", folder_ / "drive", "-o", folder_ / "batch"}).status, 0);
  EXPECT_THAT(test::file_bytes(folder_ / "batch/drive/summary.json"), HasSubstr("\"cpu\""));
  EXPECT_EQ(emulator::counters().contexts, 0U);

  Options options;
  options.bias = Bias::kMonteCarlo;
  EXPECT_EQ(pipeline::choose_backend(options, [] { return pipeline::Workload{50}; }).kind,
            truetrack::Backend::kCuda);
}

TEST_F(CudaFailure, AutoTakesTheGpuForALongBatchButStartsNoneToFindItDone) {
  const std::vector<std::string> words{"batch",    folder_ / long_drive(false),
                                       "-o",       folder_ / "batch",
                                       "--config", folder_.write("config.yaml", "max_features: 32")};
  EXPECT_EQ(run_truetrack(words).status, 0);
  EXPECT_THAT(test::file_bytes(folder_ / "batch/long/summary.json"), HasSubstr("\"cuda\""));
  emulator::reset();
  EXPECT_THAT(run_truetrack(words).out, HasSubstr("1 up to date"));
  EXPECT_EQ(emulator::counters().contexts, 0U);
}

TEST_F(CudaFailure, AutoWarnsAndTakesTheCpuIfTheSelfTestFails) {
  reset_with(&Machine::sound_launches, 3);
  const CommandResult result = run_on("auto", long_drive());
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.errors, HasSubstr("using the CPU, because the GPU failed its self-test"));
  EXPECT_THAT(test::file_bytes(folder_ / "out/summary.json"), HasSubstr("\"cpu\""));
  reset_with(&Machine::sound_launches, 3);
  EXPECT_EQ(run_truetrack({"doctor"}).status, 1);
}

TEST_F(CudaFailure, ADeviceErrorInMidRunKeepsThePosesSoFar) {
  ASSERT_EQ(run_truetrack(
                {"run", folder_ / "drive", "-o", folder_ / "three", "--backend", "cuda", "--max-frames", "3"})
                .status,
            0);
  reset_with(&Machine::sound_launches, emulator::counters().launches + 2);
  const CommandResult result = run_on("cuda");
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.errors, HasSubstr("illegal address"));
  EXPECT_EQ(count_lines(test::file_bytes(folder_ / "out/trajectory.kitti")), 3);
}

TEST_F(CudaFailure, ABatchLosesNoSequenceToAGpuThatDiesOrIsFull) {
  std::vector<std::string> words{"batch",
                                 "--backend",
                                 "cuda",
                                 "--threads",
                                 "1",
                                 "--config",
                                 folder_.write("config.yaml", "max_features: 64")};
  for (const char* name : {"a", "b", "c"}) {
    std::filesystem::create_directory_symlink(folder_ / "drive", folder_ / name);
    words.push_back(folder_ / name);
  }
  const auto run_batch = [&](const std::string& name, const Machine& machine, const std::string& backend) {
    emulator::reset(machine);
    std::vector<std::string> all = words;
    all.insert(all.end(), {"-o", folder_ / name});
    const CommandResult result = run_truetrack(all);
    EXPECT_EQ(result.status, 0) << result.errors;
    for (const char* sequence : {"a", "b", "c"})
      EXPECT_THAT(test::file_bytes(folder_ / name / sequence / "summary.json"),
                  HasSubstr('"' + backend + '"'))
          << name;
    return result.errors;
  };
  Machine machine;
  machine.sound_launches = 80;
  EXPECT_THAT(run_batch("one", machine, "cpu"), HasSubstr("GPU 0 has failed, and the CPU takes its work"));
  machine.devices = 2;
  EXPECT_THAT(run_batch("two", machine, "cuda"),
              testing::ContainsRegex("GPU [01] has failed, and the others take its work"));
  machine = {};
  machine.memory_bytes = 150'000;  // For one sequence.
  EXPECT_THAT(run_batch("narrow", machine, "cuda"), testing::Not(HasSubstr("GPU")));
  machine.memory_bytes = 60'000;
  EXPECT_THAT(run_batch("full", machine, "cpu"), HasSubstr("GPU 0 has too little free memory"));
}

TEST_F(CudaFailure, TooLittleMemoryIsNamed) {
  reset_with(&Machine::memory_bytes, 150'000);
  const CommandResult result = run_on("cuda");
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.errors, HasSubstr("out of memory. Free some of the GPU's memory"));
}

TEST_F(CudaFailure, RunningOutOfMemoryInMidRunKeepsThePosesSoFar) {
  folder_.write("tracks/calib.txt", test::file_bytes(folder_ / "drive/calib.txt"));
  std::string rows = "timestamp_s,track_id,u_left,v_left,u_right,v_right\n";
  for (int frame = 0; frame < 4; ++frame) {
    for (int id = 0; id < (frame < 2 ? 10 : 20'000); ++id)
      rows += std::to_string(frame) + "," + std::to_string(id) + ",50,30,45,30\n";
  }
  folder_.write("tracks/tracks.csv", rows);
  // The last frame shares more tracks with the one before than there is room for.
  reset_with(&Machine::memory_bytes, 2'000'000);
  const CommandResult result =
      run_truetrack({"run", folder_ / "tracks", "-o", folder_ / "out", "--backend", "cuda"});
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.errors, HasSubstr("out of memory"));
  EXPECT_EQ(count_lines(test::file_bytes(folder_ / "out/trajectory.kitti")), 3);
}

TEST_F(CudaFailure, OnlyTheMethodsThatSolveSamplesNeedCublas) {
  // A library that was loaded stays so, hence the new process.
  const auto choose_without_cublas = [] {
    reset_with(&Machine::has_cublas, false);
    Options options;
    const bool default_on_gpu = pipeline::choose_backend(options).kind == truetrack::Backend::kCuda;
    options.bias = Bias::kMonteCarlo;
    std::cerr << pipeline::choose_backend(options).note;
    std::_Exit(default_on_gpu ? 0 : 1);
  };
  EXPECT_EXIT(choose_without_cublas(), testing::ExitedWithCode(0),
              "using the CPU, because .* need libcublas");
}

}  // namespace
}  // namespace truetrack::kernels
