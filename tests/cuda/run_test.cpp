#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <iterator>

#include "pipeline/api/backend_choice.h"
#include "tests/cuda/fixtures.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::kernels {
namespace {

using CudaRun = OnDevice;

TEST_F(CudaRun, TenKittiFramesGiveTheCpusPosesWithinAMillimetre) {
  const std::filesystem::path clip = test::data_path("kitti_03_0000_0098");
  REQUIRE_REAL_DATA(clip);
  const test::TemporaryFolder folder;
  const auto poses_on = [&](const std::string& backend) {
    const CommandResult result =
        run_truetrack({"run", clip, "-o", folder / backend, "--backend", backend, "--max-frames", "10"});
    EXPECT_EQ(result.status, 0) << result.errors;
    EXPECT_THAT(test::file_bytes(folder / backend / "summary.json"), testing::HasSubstr('"' + backend + '"'));
    std::ifstream file(folder / backend / "trajectory.kitti");
    return std::vector<double>(std::istream_iterator<double>(file), {});
  };
  const std::vector<double> found = poses_on("cuda");
  const std::vector<double> expected = poses_on("cpu");
  ASSERT_EQ(found.size(), 120U);
  ASSERT_EQ(expected.size(), 120U);
  EXPECT_GT(found.back(), 5) << "metres driven";
  double largest_m = 0;
  for (std::size_t row = 0; row < found.size(); row += 12) {
    const auto gap = [&](std::size_t i) { return found[row + i] - expected[row + i]; };
    const double gap_m = std::hypot(gap(3), gap(7), gap(11));
    EXPECT_LT(gap_m, 1e-3);
    EXPECT_LT(std::hypot(gap(1), gap(2), gap(6)), 1e-4) << "radians";
    largest_m = std::max(largest_m, gap_m);
  }
  RecordProperty("largest_gap_mm", std::to_string(1000 * largest_m));
}

/// From each `start` to the next `end`.
std::vector<std::string> passages(const std::string& text, const std::string& start, const std::string& end) {
  std::vector<std::string> found;
  for (std::size_t at = 0; (at = text.find(start, at)) != std::string::npos; ++at)
    found.push_back(text.substr(at, text.find(end, at) - at));
  return found;
}

// `run` decodes on the CPU, and a batch on the device.
TEST_F(CudaRun, ABatchThatDecodesOnTheDeviceGivesTheResultsOfARun) {
  const test::TemporaryFolder folder;
  const std::filesystem::path drive = folder / "drive";
  ASSERT_EQ(
      run_truetrack({"simulate", "-o", drive, "--frames", "14", "--width", "160", "--height", "64"}).status,
      0);
  std::string damaged = test::file_bytes(drive / "image_1/000003.png");
  damaged[damaged.size() / 2] ^= 1;
  folder.write("drive/image_1/000003.png", damaged);
  folder.write("drive/image_0/000005.png", "");
  for (const std::string name :
       {"000008.png", "000009.png", "000010.png", "000011.png", "000012.png", "000013.png"})
    folder.write("drive/image_1/" + name, test::file_bytes(drive / "image_0" / name));

  for (const char* command : {"run", "batch"}) {
    const CommandResult result =
        run_truetrack({command, drive, "-o", folder / command, "--backend", "cuda", "--threads", "1",
                       "--config", folder.write("config.yaml", "max_features: 64")});
    ASSERT_EQ(result.status, 0) << result.errors;
  }
  const auto expect_same = [&](const char* file, const std::string& start, const std::string& end,
                               const char* part) {
    const std::vector<std::string> expected = passages(test::file_bytes(folder / "run" / file), start, end);
    EXPECT_THAT(expected, testing::Contains(testing::HasSubstr(part)));
    EXPECT_EQ(passages(test::file_bytes(folder / "batch/drive" / file), start, end), expected);
  };
  EXPECT_EQ(test::file_bytes(folder / "batch/drive/trajectory.kitti"),
            test::file_bytes(folder / "run/trajectory.kitti"));
  expect_same("summary.json", "\"warnings\"", "]",
              "000003.png: the PNG is damaged or cut short. Frame 3 goes on");
  expect_same("summary.json", "\"findings\"", "]", "same-image");
  expect_same("report.html", "aria-label=\"Tracks\"", "</svg>", "data:image/png");
}

TEST_F(CudaRun, TheSelfTestPassesWithEachBiasMethodAndSize) {
  Options options;
  options.disparity_threshold_px = 1;
  for (const Bias bias : {Bias::kNone, Bias::kTruncatedSigmaPoint, Bias::kTruncatedBox, Bias::kMonteCarlo}) {
    options.bias = bias;
    options.rig_freedom = bias == Bias::kTruncatedBox ? RigFreedom::kAll : RigFreedom::kRotation;
    EXPECT_EQ(pipeline::self_test(*gpu_, options), "") << static_cast<int>(bias);
  }
}

TEST_F(CudaRun, DoctorNamesTheDeviceAndPassesTheSelfTest) {
  const CommandResult result = run_truetrack({"doctor"});
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.out, testing::HasSubstr(device_.name));
  EXPECT_THAT(result.out, testing::HasSubstr("self-test  passed\nauto       uses cuda"));
}

}  // namespace
}  // namespace truetrack::kernels
