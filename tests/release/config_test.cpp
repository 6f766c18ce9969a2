#include <gmock/gmock.h>
#include <truetrack/odometry.h>

#include <fstream>
#include <stdexcept>

namespace truetrack {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const std::string kStored = TRUETRACK_RELEASES "/0.1/stored/";

TEST(Config, ReadsEveryOptionThatTheFirstReleaseWrote) {
  const Config config = Config::read(kStored + "config.yaml");
  std::ifstream stored(kStored + "config.yaml");
  int lines = 0;
  for (std::string line; std::getline(stored, line); ++lines)
    EXPECT_THAT(config.yaml(), HasSubstr(line + '\n'));
  EXPECT_EQ(lines, 24);
  EXPECT_EQ(config.options().filter, Filter::kLcekf);
  EXPECT_EQ(config.options().max_features, 300);
}

TEST(Config, ARefusedValueChangesNothingAndCopiesAreIndependent) {
  Config config;
  const Config copy = config.set("max_features", "300");
  config.set("filter", "lg-ekf");
  EXPECT_THAT([&] { config.set("filtre", "none"); },
              ThrowsMessage<std::invalid_argument>(HasSubstr("Did you mean filter")));
  EXPECT_THAT([&] { config.set("max_features", "0"); },
              ThrowsMessage<std::invalid_argument>(HasSubstr("max_features")));
  EXPECT_EQ(config.options().max_features, 300);
  EXPECT_EQ(config.options().filter, Filter::kLgEkf);
  EXPECT_EQ(copy.options().filter, Filter::kAuto);
}

TEST(Config, ReachesTheOdometry) {
  const Calibration rig = read_calibration({kStored + "given.txt"}, 256, 96);
  const auto rig_sigma = [&rig](const char* filter) {
    Odometry odometry(rig, Config().set("backend", "cpu").set("filter", filter));
    return odometry.push(TrackFrame{}).rig_sigma[3];
  };
  EXPECT_GT(rig_sigma("ekf-full"), 0);
  EXPECT_EQ(rig_sigma("lg-ekf"), 0);
}

TEST(ReadCalibration, GivesTheRigInTheFile) {
  const Calibration rig = read_calibration({kStored + "rig/camchain.yaml"});
  EXPECT_EQ(rig.right.width, 620);
  EXPECT_EQ(rig.right.fx, 356.5);
  EXPECT_NEAR(rig.right_from_left.rotation[1], -0.005206699502894669, 1e-12);
  EXPECT_TRUE(rig.imu.has_value());
  const Config shorter = Config().set("baseline_m", "0.1");
  EXPECT_NEAR(read_calibration({kStored + "given.txt"}, 0, 0, shorter).right_from_left.translation[0], -0.1,
              1e-12);
}

TEST(ReadCalibration, NamesTheFileAndTheCause) {
  EXPECT_THAT(
      [] { read_calibration({kStored + "rig/camchain.yaml"}, 1240, 376); },
      ThrowsMessage<std::invalid_argument>(testing::AllOf(HasSubstr("camchain.yaml"), HasSubstr("620x188"))));
  EXPECT_THROW(read_calibration({}), std::invalid_argument);
}

}  // namespace
}  // namespace truetrack
