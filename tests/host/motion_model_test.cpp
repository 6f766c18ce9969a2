#include "host/filter/motion_model.h"

#include <gtest/gtest.h>

#include <Eigen/LU>

#include "benchmarks/studies/table.h"
#include "host/simulation/imu.h"
#include "tests/host/numeric.h"

namespace truetrack::host {
namespace {

constexpr std::int64_t kSecondNs = 1'000'000'000;

/// An IMU that is turned, off the camera's centre, and on another clock.
struct InertialDrive {
  simulation::Scenario scenario;

  InertialDrive() {
    scenario.calibration.imu.emplace();
    scenario.calibration.imu->left_from_imu = to_pose({so3_exp({0.5, -1.2, 0.8}), {0.1, -0.2, 0.3}});
    scenario.calibration.imu->time_shift_s = 0.013;
  }

  [[nodiscard]] Se3 true_motion(double from_s, double to_s) const {
    const simulation::Trajectory path(scenario.motion, scenario.seed);
    return path.at(to_s).world_from_left.inverse() * path.at(from_s).world_from_left;
  }

  [[nodiscard]] BodyState true_state(double time_s) const {
    const simulation::Kinematics truth = simulation::Trajectory(scenario.motion, scenario.seed).at(time_s);
    const Se3 left_from_imu = to_se3(scenario.calibration.imu->left_from_imu);
    const Matrix3 imu_from_world = (truth.world_from_left * left_from_imu).rotation.transpose();
    BodyState state;
    state.velocity =
        imu_from_world * (truth.velocity + truth.world_from_left.rotation * skew(truth.angular_velocity) *
                                               left_from_imu.translation);
    state.angular_velocity = left_from_imu.rotation.transpose() * truth.angular_velocity;
    state.gravity = imu_from_world * Vector3(0, simulation::kGravityMPerS2, 0);
    return state;
  }

  /// Moves `state` on from the first second. What comes before lets the model guess gravity, which it does
  /// once.
  Propagation propagate(BodyState& state, std::int64_t length_ns,
                        const simulation::ImuOptions& options) const {
    MotionModel model(scenario.calibration.imu, {});
    for (const ImuSample& sample :
         simulation::ImuSimulator(scenario, options).until(kSecondNs + length_ns + 20'000'000))
      model.push(sample);
    BodyState discarded;
    model.propagate(discarded, kSecondNs - 20'000'000, kSecondNs);
    return model.propagate(state, kSecondNs, kSecondNs + length_ns);
  }
};

Eigen::VectorXd state_error(const BodyState& truth, const BodyState& estimate) {
  Eigen::VectorXd error(BodyState::kSize);
  error << (truth.current_from_reference * estimate.current_from_reference.inverse()).log(),
      truth.velocity - estimate.velocity, truth.angular_velocity - estimate.angular_velocity,
      truth.gravity - estimate.gravity, truth.gyroscope_bias - estimate.gyroscope_bias,
      truth.accelerometer_bias - estimate.accelerometer_bias,
      so3_log(truth.body_from_imu * estimate.body_from_imu.transpose()),
      truth.imu_delay_s - estimate.imu_delay_s;
  return error;
}

}  // namespace

TEST(MotionModel, IntegratesAPerfectImuToTheTruePose) {
  const InertialDrive drive;
  BodyState state = drive.true_state(1);
  drive.propagate(state, 2 * kSecondNs, simulation::perfect_imu());
  EXPECT_LT((state.current_from_reference * drive.true_motion(1, 3).inverse()).log().norm(), 1e-3);
}

TEST(MotionModel, TransitionMatchesFiniteDifferencesWithAndWithoutSamples) {
  const InertialDrive drive;
  for (const bool gap : {false, true}) {
    simulation::ImuOptions options = simulation::perfect_imu();
    if (gap) options.gaps = {{kSecondNs + 10'000'000, kSecondNs + 90'000'000}};
    BodyState end = drive.true_state(1);
    const Propagation propagation = drive.propagate(end, kSecondNs / 10, options);
    const Eigen::MatrixXd numeric = test::numeric_jacobian(
        [&](const Eigen::VectorXd& error) {
          BodyState state = drive.true_state(1);
          state.correct(error);
          drive.propagate(state, kSecondNs / 10, options);
          return state_error(state, end);
        },
        BodyState::kSize);
    // Each step's Jacobian is of first order in its length.
    const Eigen::MatrixXd miss = (numeric - propagation.transition).cwiseAbs();
    EXPECT_LT(miss.leftCols(BodyState::kImuDelay).maxCoeff(), 2e-3) << gap;
    // A delay also moves the ends of a gap, which the model leaves out. The angular velocity is that of the
    // last interval, so it jumps when the end passes a sample. For the motion and the velocity, the slopes
    // are smoothed.
    if (gap) continue;
    const auto by_delay = [](const Eigen::MatrixXd& matrix) {
      return matrix.col(BodyState::kImuDelay).head(BodyState::kAngularVelocity).norm();
    };
    EXPECT_LT(by_delay(miss), 0.1 * by_delay(numeric));
  }
}

TEST(MotionModel, NoiseMatchesTheSpreadOfManyRuns) {
  InertialDrive drive;
  drive.scenario.calibration.imu->gyroscope_random_walk =
      drive.scenario.calibration.imu->accelerometer_random_walk = 0;
  simulation::ImuOptions options = simulation::perfect_imu();
  options.noise_scale = 1;
  studies::Mean nees;
  for (std::uint32_t seed = 0; seed < 200; ++seed) {
    drive.scenario.seed = seed;
    BodyState state = drive.true_state(1);
    const Matrix6 covariance = drive.propagate(state, kSecondNs / 2, options).noise.topLeftCorner<6, 6>();
    const Vector6 error = (drive.true_motion(1, 1.5) * state.current_from_reference.inverse()).log();
    nees.add(error.dot(covariance.inverse() * error));
  }
  EXPECT_NEAR(nees.value(), 6, nees.margin());
}

TEST(MotionModel, RefusesSamplesThatAreNotFiniteOrGoBack) {
  MotionModel model(ImuCalibration{}, {});
  model.push({10, {}, {}});
  EXPECT_THROW(model.push({10, {}, {}}), std::invalid_argument);
  EXPECT_THROW(model.push({20, {0, std::nan(""), 0}, {}}), std::invalid_argument);
  EXPECT_NO_THROW(model.push({20, {}, {}}));
}

}  // namespace truetrack::host
