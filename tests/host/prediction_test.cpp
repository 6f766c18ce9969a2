// Frames that only a good prediction, or a search without one, can place.

#include <gtest/gtest.h>

#include "tests/host/engine_run.h"

namespace truetrack::host {
namespace {

/// Turns by up to 19° a frame in yaw and in roll.
simulation::Scenario swinging_scenario() {
  simulation::Scenario scenario;
  scenario.calibration = simulation::car_rig(320, 240);
  scenario.calibration.right_from_left.translation[0] = -0.12;
  scenario.motion = simulation::hand_held_motion();
  scenario.motion.swing_rad = 20 * kDegree;
  scenario.motion.swing_hz = 1.5;
  return scenario;
}

double error_deg(const test::EngineRun& run, int from, int to) {
  return so3_log((run.step(from, to).inverse() * run.true_step(from, to)).rotation).norm() / kDegree;
}

}  // namespace

TEST(Prediction, FastTurnsAreTrackedWithAndWithoutAnImu) {
  for (const bool with_imu : {true, false}) {
    SCOPED_TRACE(with_imu);
    simulation::Scenario scenario = swinging_scenario();
    if (with_imu) scenario.calibration.imu.emplace();
    test::EngineRun run(scenario);
    test::run_images(run, 14);
    EXPECT_EQ(run.count(Status::kTracked), 14);
    EXPECT_LT(run.error_m(0, run.last()), 0.02);
    EXPECT_LT(error_deg(run, 0, run.last()), 0.5);
  }
}

TEST(Prediction, AFaultyImuDoesNotStopTheTracking) {
  simulation::Scenario scenario = test::small_scenario();
  scenario.calibration.imu.emplace();
  test::EngineRun run(scenario);
  const simulation::Renderer renderer(scenario);
  for (int frame = 0; frame < 10; ++frame) {
    for (int sample = -19; sample <= 0; ++sample)
      run.engine.push(ImuSample{
          run.truth.timestamp_ns(frame) + std::int64_t{sample} * 5'000'000, {0, 5, 0}, {0, -9.81, 0}});
    run.push(renderer.render(frame).view());
  }
  EXPECT_EQ(run.count(Status::kTracked), 10);
  EXPECT_LT(run.drift_percent(), 3);
  EXPECT_LT(error_deg(run, 0, 1), 0.2);  // The gyroscope says 29°.
}

TEST(Prediction, ARolledOrUpsideDownCameraStillMatches) {
  for (const double roll_deg : {60, 180}) {
    simulation::Scenario scenario = test::small_scenario();
    Pose& rig = scenario.calibration.right_from_left;
    rig = to_pose(Se3{so3_exp({0, 0, roll_deg * kDegree}), Vector3::Zero()} * to_se3(rig));
    test::EngineRun run(scenario);
    test::run_images(run, 10);
    EXPECT_EQ(run.count(Status::kTracked), 10) << roll_deg;
    EXPECT_LT(run.drift_percent(), 1.5) << roll_deg;
  }
}

TEST(Prediction, DarkImagesAreTracked) {
  simulation::RenderOptions dark;
  dark.left = dark.right = {0.1, 0};
  dark.noise_grey_levels = 0.2;
  test::EngineRun run(test::small_scenario());
  test::run_images(run, 10, {}, dark);
  EXPECT_EQ(run.count(Status::kTracked), 10);
  EXPECT_LT(run.drift_percent(), 2);
}

TEST(Prediction, ABlurredFrameDoesNotOutvoteAGoodImu) {
  simulation::Scenario scenario = swinging_scenario();
  scenario.motion.swing_rad = 8 * kDegree;
  scenario.calibration.imu.emplace();
  simulation::RenderOptions slow;
  slow.shutter_s = 0.03;
  test::EngineRun run(scenario);
  test::run_images(run, 17, [&](int frame, simulation::StereoImages& images) {
    if (frame == 13) images = simulation::Renderer(scenario, slow).render(frame);
  });
  EXPECT_LT(run.results[13].inliers, run.results[12].inliers * 3 / 4);
  for (int frame = 13; frame <= run.last(); ++frame) {
    EXPECT_LT(run.error_m(frame - 1, frame), 0.002) << frame;
    EXPECT_LT(error_deg(run, frame - 1, frame), 0.05) << frame;
  }
}

TEST(Prediction, DescriptorsBridgeATurnThatHappenedUnseen) {
  simulation::Scenario scenario = swinging_scenario();
  scenario.motion.swing_rad = 25 * kDegree;
  scenario.motion.swing_hz = 0.5;
  test::EngineRun run(scenario);
  // The camera turns at the end of its swing, which constant velocity does not foresee.
  test::run_images(run, 13, [](int frame, simulation::StereoImages& images) {
    if (frame >= 5 && frame < 11) images.left = images.right = {};
  });
  EXPECT_GT(error_deg(run, 4, 10), 20);
  EXPECT_EQ(run.results[11].status, Status::kTracked);
  EXPECT_LT(run.error_m(4, 11), 0.02);
  EXPECT_LT(error_deg(run, 4, 11), 0.5);
}

}  // namespace truetrack::host
