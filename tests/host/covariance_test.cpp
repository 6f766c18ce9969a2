#include <gtest/gtest.h>

#include <Eigen/Cholesky>

#include "host/geometry/quantile.h"
#include "host/simulation/tracks.h"
#include "tests/host/engine_run.h"

namespace truetrack::host {
namespace {

double nees_of(const Se3& estimate, const Se3& truth, const Covariance& covariance) {
  const Vector6 error = (estimate.inverse() * truth).log();
  return error.dot(Matrix6::Map(covariance.data()).llt().solve(error));
}

}  // namespace

// The median of χ² with six degrees of freedom is 5.35.
TEST(Covariance, OfAStepIsRightOnImages) {
  test::EngineRun run(test::small_scenario());
  test::run_images(run, 60);
  std::vector<double> nees;
  for (int frame = 1; frame <= run.last(); ++frame)
    nees.push_back(nees_of(run.step(frame - 1, frame), run.true_step(frame - 1, frame),
                           run.results[frame].step_covariance));
  EXPECT_GT(median(nees), 5.35 / 2);
  EXPECT_LT(median(nees), 5.35 * 2);
}

// Neighbouring steps share a frame, whose errors partly cancel. The pose's covariance does not count on that,
// so the mean NEES may lie below 6, but not above its 99 % limit.
TEST(Covariance, OfThePoseIsNeverOverconfident) {
  constexpr int kRuns = 30;
  double sum = 0;
  for (int seed = 0; seed < kRuns; ++seed) {
    simulation::Scenario scenario;
    scenario.seed = seed;
    simulation::TrackSimulator simulator(scenario);
    test::EngineRun run(scenario);
    for (int frame = 0; frame < 40; ++frame) run.push(simulator.next());
    sum += nees_of(run.step(0, run.last()), run.true_step(0, run.last()), run.results.back().pose_covariance);
  }
  EXPECT_LT(sum / kRuns, 6 + 2.33 * std::sqrt(12.0 / kRuns));
  EXPECT_GT(sum / kRuns, 6.0 / 4);
}

TEST(Covariance, StaysPositiveDefiniteOverAHundredThousandFrames) {
  simulation::Scenario scenario;
  scenario.decalibration.kind = simulation::Decalibration::Kind::kShock;
  scenario.decalibration.shock_frame = 30'000;
  simulation::TrackOptions tracks;
  tracks.points = 32;
  simulation::TrackSimulator simulator(scenario, tracks);
  Engine engine(scenario.calibration, {}, kernels::make_cpu_backend());
  const auto is_positive = [](const Covariance& covariance) {
    const auto matrix = Matrix6::Map(covariance.data());
    return matrix.allFinite() && matrix.llt().info() == Eigen::Success;
  };
  Result result;
  for (int frame = 0; frame < 100'000; ++frame) {
    engine.solve(simulator.next());
    result = engine.filter();
    if (frame == 0) continue;
    ASSERT_TRUE(is_positive(result.pose_covariance) && is_positive(result.step_covariance)) << frame;
    ASSERT_GT(Vector6::Map(result.rig_sigma.data()).tail<3>().minCoeff(), 0) << frame;
  }
  EXPECT_EQ(result.rig_verdict, RigVerdict::kDecalibrated);
}

}  // namespace truetrack::host
