// Scenes in which the largest consensus is not the world.

#include <gtest/gtest.h>

#include "host/simulation/random.h"
#include "tests/host/engine_run.h"

namespace truetrack::host {
namespace {

/// Covers the lowest quarter of the view.
simulation::Mover bonnet() {
  simulation::Mover mover{{8, 0.5, 0.6}, {0, 0.95, 2.6}};
  mover.with_rig = true;
  return mover;
}

}  // namespace

TEST(World, ASoundDriveShowsNoPatternAndNoMovingScene) {
  test::EngineRun run(test::small_scenario());
  test::run_images(run, 20);
  EXPECT_EQ(run.count(&Assessment::fixed_pattern), 0);
  EXPECT_EQ(run.count(&Assessment::moving_scene), 0);
}

TEST(World, ABonnetIsLeftOutAfterAStartAtRestOrInMotion) {
  for (const bool at_rest : {false, true}) {
    SCOPED_TRACE(at_rest);
    simulation::Scenario scenario = test::small_scenario();
    scenario.movers = {bonnet()};
    if (at_rest) scenario.motion.start_s = 0.3;
    test::EngineRun run(scenario);
    test::run_images(run, 30);
    EXPECT_EQ(run.count(Status::kLost), 0);
    EXPECT_LT(run.drift_percent(), 2);
    EXPECT_GE(run.count(&Assessment::fixed_pattern), 3);
  }
}

TEST(World, ALorryThatKeepsItsDistanceDoesNotStopTheCar) {
  simulation::Scenario scenario = test::small_scenario();
  scenario.movers = {{{4, 3.6, 7}, {0, 1.65, 12}, {0, 0, -1.5}, Vector3::Zero(), true}};
  test::EngineRun run(scenario);
  test::run_images(run, 30);
  EXPECT_EQ(run.count(Status::kLost), 0);
  EXPECT_LT(run.drift_percent(), 1.5);
}

TEST(World, ABusThatPullsAwayDoesNotMoveAStandingCar) {
  simulation::Scenario scenario = test::small_scenario();
  scenario.motion.speed_m_per_s = 0;
  scenario.movers = {{{30, 1.9, 2.5}, {0, 1.65, 5.2}, Vector3::Zero(), {0.5, 0, 0}}};
  test::EngineRun run(scenario);
  test::run_images(run, 25);
  EXPECT_LT(run.error_m(0, run.last()), 0.1);  // The bus has gone 1.4 m.
}

TEST(World, CoastsAndSaysSoWhileALorryHidesIt) {
  simulation::Scenario scenario = test::small_scenario();
  // It cuts in from the side, and from frame 17 on it fills the view.
  scenario.movers = {{{30, 6, 2.5}, {-18, 1.65, 4.75}, {4, 0, 0}, Vector3::Zero(), true}};
  test::EngineRun run(scenario);
  test::run_images(run, 24);
  for (int frame = 1; frame <= run.last(); ++frame) EXPECT_LT(run.error_m(frame - 1, frame), 0.15) << frame;
  for (int frame = 19; frame <= run.last(); ++frame) {
    EXPECT_EQ(run.results[frame].status, Status::kLost) << frame;
    EXPECT_EQ(run.assessments[frame].loss, Loss::kMovingScene) << frame;
  }
}

TEST(World, AProjectorsDotsAreNotTakenForAStandstill) {
  simulation::Scenario scenario = test::small_scenario();
  const simulation::Renderer renderer(scenario);
  const Camera& camera = scenario.calibration.left;
  const double focal_times_baseline = -camera.fx * scenario.calibration.right_from_left.translation[0];
  const auto paint = [](simulation::Image& image, long x, long y, int grey) {
    for (int i = 0; i < 4 && x >= 0; ++i)
      image.pixels[(y + i / 2) * image.width + x + i % 2] = static_cast<std::uint8_t>(grey);
  };
  simulation::RenderOptions dim;
  dim.left = dim.right = {0.1, 10};
  dim.noise_grey_levels = 0.5;
  test::EngineRun run(scenario);
  // The projector is at the left camera, so there its dots stand still.
  const auto project = [&](int frame, simulation::StereoImages& images) {
    const std::vector<float> inverse_depth = renderer.left_inverse_depth(frame);
    simulation::Random random(1, simulation::Stream::kStudy);
    for (int dot = 0; dot < 1500; ++dot) {
      const long x = std::lround(random.uniform(0, camera.width - 2));
      const long y = std::lround(random.uniform(0, camera.height - 2));
      const int grey = static_cast<int>(random.uniform(100, 250));
      paint(images.left, x, y, grey);
      paint(images.right, x - std::lround(focal_times_baseline * inverse_depth[y * camera.width + x]), y,
            grey);
    }
  };
  test::run_images(run, 15, project, dim);
  EXPECT_GE(run.count(&Assessment::fixed_pattern), 3);
  EXPECT_EQ(run.assessments.back().loss, Loss::kFixedPattern);
}

}  // namespace truetrack::host
