#include <gtest/gtest.h>

#include <cmath>

#include "pipeline/cli/command_line.h"
#include "pipeline/commands/simulate/simulated_folder.h"
#include "pipeline/io/poses.h"
#include "pipeline/io/sequence.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline {
namespace {

int simulate_small(const std::filesystem::path& folder, std::vector<const char*> options) {
  options.insert(options.begin(),
                 {"truetrack", "simulate", "--width", "160", "--height", "64", "-o", folder.c_str()});
  return run_command_line(static_cast<int>(options.size()), options.data());
}

TEST(SimulateCommand, WritesAKittiFolderWhoseImuAgreesWithItsPoses) {
  const test::TemporaryFolder folder;
  ASSERT_EQ(simulate_small(folder.path(), {"--frames", "11", "--seed", "2", "--imu"}), 0);
  Sequence sequence = open_sequence(folder.path(), {}, ignore_warning, false);
  EXPECT_EQ(sequence.layout, "KITTI odometry");
  EXPECT_EQ(sequence.frame_count, 11U);
  EXPECT_NEAR(sequence.calibration.right_from_left.translation[0], -0.54, 1e-12);
  EXPECT_NEAR(2 * std::atan(80 / sequence.calibration.left.fx) * 180 / M_PI, 82, 0.1);
  ASSERT_TRUE(sequence.calibration.imu);
  EXPECT_EQ(host::so3_log(host::to_se3(sequence.calibration.imu->left_from_imu).rotation).norm(), 0);

  InputFrame frame;
  Se3 integrated;
  std::size_t samples = 0;
  while (sequence.frames(frame)) {
    for (const ImuSample& sample : frame.imu) {
      const auto [x, y, z] = sample.angular_velocity;
      if (samples++ > 0) integrated = integrated * (Se3{host::so3_exp({0.005 * x, 0.005 * y, 0.005 * z})});
    }
  }
  EXPECT_EQ(samples, 201U);
  EXPECT_EQ(frame.timestamp_ns, 1'000'000'000);
  ASSERT_TRUE(frame.truth);
  EXPECT_GT(host::so3_log(host::to_se3(*frame.truth).rotation).norm(), 0.02);
  EXPECT_LT(host::so3_log((integrated.inverse() * host::to_se3(*frame.truth)).rotation).norm(), 0.004)
      << "The bias is 0.003 rad/s";
}

TEST(SimulateCommand, AShockTurnsOnlyTheRightCameraAfterAThird) {
  const test::TemporaryFolder folder;
  ASSERT_EQ(simulate_small(folder / "clean", {"--frames", "6"}), 0);
  ASSERT_EQ(simulate_small(folder / "shock", {"--frames", "6", "--decalibration", "shock"}), 0);
  const auto same = [&](const char* name) {
    return test::file_bytes(folder / "clean" / name) == test::file_bytes(folder / "shock" / name);
  };
  for (const char* name : {"calib.txt", "poses.txt", "image_0/000005.png", "image_1/000001.png"})
    EXPECT_TRUE(same(name)) << name;
  EXPECT_FALSE(same("image_1/000002.png"));
  EXPECT_FALSE(std::filesystem::exists(folder / "clean/imu0"));
}

TEST(SimulateCommand, LeavesAFolderThatIsInUseAlone) {
  const test::TemporaryFolder folder;
  const auto poses = folder.write("poses.txt", "mine");
  EXPECT_EQ(simulate_small(folder.path(), {"--frames", "1"}), 2);
  EXPECT_EQ(simulate_small(poses, {"--frames", "1"}), 2);
  EXPECT_EQ(test::file_bytes(poses), "mine");
}

TEST(SimulateCommand, RemovesAnUnfinishedSequence) {
  const test::TemporaryFolder folder;
  const auto interrupt = [](int /*done*/) { throw std::runtime_error("interrupted"); };
  EXPECT_THROW(write_simulated_folder(folder.path(), {3, 0, "none", false, 64, 64}, interrupt),
               std::runtime_error);
  EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
}

}  // namespace
}  // namespace truetrack::pipeline
