// What the engine knows beside the pose, against the simulator's truth.

#include <gtest/gtest.h>

#include "host/calibration/imu_aligner.h"
#include "host/geometry/quantile.h"
#include "host/simulation/tracks.h"
#include "tests/host/engine_run.h"

namespace truetrack::host {
namespace {

/// The IMU is turned, and off the camera's centre.
simulation::Scenario waved_rig() {
  simulation::Scenario scenario;
  scenario.calibration = simulation::car_rig(640, 480);
  scenario.calibration.right_from_left.translation = {-0.1, 0, 0};
  scenario.calibration.imu.emplace().left_from_imu = to_pose({so3_exp({0.5, -1.2, 0.8}), {0.1, -0.2, 0.05}});
  scenario.motion = simulation::hand_held_motion();
  scenario.motion.shake = 20;
  scenario.frame_period_ns = 50'000'000;
  return scenario;
}

struct WavedRun {
  simulation::TrackSimulator tracks;
  simulation::ImuSimulator imu;
  test::EngineRun run;

  WavedRun(const simulation::Scenario& truth, const simulation::Scenario& told, int frames)
      : tracks(truth), imu(truth), run(told) {
    for (int frame = 0; frame < frames; ++frame) {
      for (const ImuSample& sample : imu.until(run.truth.timestamp_ns(frame + 1))) run.engine.push(sample);
      run.push(tracks.next());
    }
  }
};

}  // namespace

TEST(State, HasTheCamerasVelocityGravityAndTheBiases) {
  const WavedRun waved(waved_rig(), waved_rig(), 200);
  const simulation::Kinematics truth = waved.run.truth.trajectory().at(waved.run.truth.time_s(199));
  const Matrix3 left_from_world = truth.world_from_left.rotation.transpose();
  const State state = waved.run.engine.state();
  EXPECT_EQ(state.timestamp_ns, waved.run.truth.timestamp_ns(199));
  EXPECT_LT((Vector3(state.twist.data()) - left_from_world * truth.velocity).norm(), 0.02);
  EXPECT_LT((Vector3(&state.twist[3]) - truth.angular_velocity).norm(), 0.03);
  ASSERT_TRUE(state.imu);
  EXPECT_LT((Vector3(state.imu->gravity.data()) - left_from_world.col(1) * simulation::kGravityMPerS2).norm(),
            0.2);
  EXPECT_LT((Vector3(state.imu->gyroscope_bias.data()) - waved.imu.gyroscope_bias()).norm(), 7e-4);
}

TEST(State, FindsAnImuThatIsTurnedAndLate) {
  simulation::Scenario truth = waved_rig();
  ImuCalibration& imu = *truth.calibration.imu;
  imu.left_from_imu =
      to_pose(to_se3(imu.left_from_imu) * Se3{so3_exp(Vector3(2, -2, 1) * kDegree), Vector3::Zero()});
  imu.time_shift_s = 0.02;
  const WavedRun waved(truth, waved_rig(), 200);
  const InertialState found = waved.run.engine.state().imu.value();
  EXPECT_LT((to_se3(found.left_from_imu).inverse() * to_se3(imu.left_from_imu)).log().norm(), 0.2 * kDegree);
  EXPECT_NEAR(found.rotation_error_rad, 3 * kDegree, 0.2 * kDegree);
  EXPECT_NEAR(found.time_shift_s, 0.02, 1e-3);
  EXPECT_LT(waved.run.error_m(0, 199), 0.03);
}

TEST(State, ThePoseBetweenFramesFollowsTheImuAndChangesNothing) {
  WavedRun waved(waved_rig(), waved_rig(), 60);
  const test::EngineRun& run = waved.run;
  const Se3 last = to_se3(run.results[59].world_from_camera);
  const Se3 step = last.inverse() * to_se3(run.engine.pose_at(run.truth.timestamp_ns(60)));
  EXPECT_LT((step.inverse() * run.true_step(59, 60)).log().norm(), 1.5e-3);
  EXPECT_GT(run.true_step(59, 60).log().norm(), 0.02);
  EXPECT_LT((last.inverse() * to_se3(run.engine.pose_at(run.truth.timestamp_ns(59)))).log().norm(), 1e-9);
  EXPECT_THROW(static_cast<void>(run.engine.pose_at(run.truth.timestamp_ns(58))), std::invalid_argument);
}

TEST(State, PointsHaveTheScenesDepth) {
  test::EngineRun run(test::small_scenario());
  test::run_images(run, 4);
  const Camera& camera = run.truth.scenario().calibration.left;
  const std::vector<float> truth = simulation::Renderer(run.truth.scenario()).left_inverse_depth(3);
  std::vector<double> errors;
  for (const auto& [id, position] : run.engine.points()) {
    const auto [x, y, z] = position;
    const long pixel = std::lround(camera.fy * y / z + camera.cy) * camera.width +
                       std::lround(camera.fx * x / z + camera.cx);
    errors.push_back(std::abs(z * truth.at(pixel) - 1));
  }
  EXPECT_GT(errors.size(), 50U);
  EXPECT_LT(median(errors), 0.03);
  EXPECT_FALSE(run.engine.state().imu);
}

TEST(ImuAligner, FindsTheRotationAndTheShiftFromNoGuessUnlessTheRigStandsStill) {
  for (const bool moving : {true, false}) {
    simulation::Scenario scenario = waved_rig();
    scenario.calibration.imu->time_shift_s = -0.1234;
    if (!moving) scenario.motion.start_s = 100;
    const simulation::GroundTruth truth(scenario);
    calibration::ImuAligner aligner(0);
    for (const ImuSample& sample : simulation::ImuSimulator(scenario).until(truth.timestamp_ns(200)))
      aligner.push(sample);
    for (int frame = 0; frame < 200; ++frame) {
      const Se3 step = truth.world_from_left(frame).inverse() * truth.world_from_left(frame + 1);
      const Matrix3 outlier = so3_exp({frame % 40 == 7 ? kDegree : 0, 0, 0});
      aligner.add_turn(truth.timestamp_ns(frame), truth.timestamp_ns(frame + 1), step.rotation * outlier,
                       1e-8);
    }
    const std::optional<calibration::ImuAlignment> found = aligner.solve();
    ASSERT_EQ(found.has_value(), moving);
    if (!found) continue;
    EXPECT_LT(
        so3_log(found->left_from_imu.transpose() * to_se3(scenario.calibration.imu->left_from_imu).rotation)
            .norm(),
        0.2 * kDegree);
    EXPECT_NEAR(found->time_shift_s, -0.1234, 3e-4);
  }
}

}  // namespace truetrack::host
