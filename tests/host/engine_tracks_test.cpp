#include <gtest/gtest.h>

#include <Eigen/Cholesky>
#include <functional>

#include "host/simulation/imu.h"
#include "host/simulation/tracks.h"
#include "tests/host/engine_run.h"

namespace truetrack::host {
namespace {

using Kind = simulation::Decalibration::Kind;
using simulation::Covered;

struct TrackDrive {
  simulation::Scenario scenario;
  simulation::TrackOptions tracks;
  simulation::ImuOptions imu;
  int frames = 100;
  std::function<Covered(int frame)> covered = [](int) { return Covered::kNeither; };

  explicit TrackDrive(Kind kind = Kind::kNone) { scenario.decalibration.kind = kind; }

  [[nodiscard]] std::unique_ptr<test::EngineRun> run(const Options& options = {}) const {
    auto result = std::make_unique<test::EngineRun>(scenario, options);
    simulation::TrackSimulator simulator(scenario, tracks);
    simulation::ImuSimulator samples(scenario, imu);
    for (int frame = 0; frame < frames; ++frame) {
      for (const ImuSample& sample : samples.until(result->truth.timestamp_ns(frame)))
        result->engine.push(sample);
      result->push(simulator.next(covered(frame)));
    }
    return result;
  }
};

}  // namespace

TEST(EngineOnTracks, EveryFilterFollowsAGoodRigThroughOutliers) {
  TrackDrive drive;
  drive.tracks.outlier_probability = 0.05;
  for (const Filter filter :
       {Filter::kAuto, Filter::kLcekf, Filter::kLgEkf, Filter::kEkfFull, Filter::kNone}) {
    const auto run = drive.run(test::with_filter(filter));
    EXPECT_EQ(run->count(Status::kTracked), drive.frames);
    EXPECT_LT(run->drift_percent(), 0.2) << static_cast<int>(filter);
    EXPECT_EQ(run->results.back().rig_verdict,
              filter == Filter::kLgEkf || filter == Filter::kNone ? RigVerdict::kUnknown : RigVerdict::kOk);
    EXPECT_NEAR(run->results.back().pixel_noise_px, drive.tracks.noise_px, 0.04);
  }
}

TEST(EngineOnTracks, AutoAndLcekfAreImmuneAndNameTheFault) {
  for (const auto& [kind, verdict] : {std::pair{Kind::kConstant, RigVerdict::kDecalibrated},
                                      {Kind::kShock, RigVerdict::kDecalibrated},
                                      {Kind::kSine, RigVerdict::kUnstable},
                                      {Kind::kVibration, RigVerdict::kUnstable}}) {
    SCOPED_TRACE(static_cast<int>(kind));
    const TrackDrive drive(kind);
    const double trusting_m = drive.run(test::with_filter(Filter::kLgEkf))->mean_step_error_m();
    for (const Filter filter : {Filter::kAuto, Filter::kLcekf}) {
      const auto run = drive.run(test::with_filter(filter));
      const Result& last = run->results.back();
      // A sine starts gently, before the lenses are shown to fit, so its first 0.35 px pass for misfit.
      EXPECT_LT(run->drift_percent(), kind == Kind::kSine && filter == Filter::kAuto ? 1 : 0.3);
      EXPECT_LT(run->mean_step_error_m(), trusting_m / 5);
      EXPECT_EQ(last.rig_verdict, verdict);
      for (int axis = 3; axis < 6; ++axis) {
        EXPECT_NEAR(last.rig_error[axis], drive.scenario.decalibration.at(run->last())[axis],
                    4 * last.rig_sigma[axis]);
        EXPECT_LT(last.rig_sigma[axis], 0.03 * kDegree);
      }
    }
  }
}

TEST(EngineOnTracks, AutoFollowsACreepThatIsTooSlowToSeeBetweenFrames) {
  TrackDrive drive(Kind::kSine);
  drive.scenario.decalibration.sine_period_frames = 2400;
  drive.frames = 600;
  const auto run = drive.run();
  EXPECT_LT(run->drift_percent(), 0.5);
  EXPECT_NE(run->results.back().rig_verdict, RigVerdict::kOk);
}

TEST(EngineOnTracks, FreeingTheBaselinesDirectionFindsItsError) {
  TrackDrive drive(Kind::kShock);
  drive.scenario.decalibration.amplitude << 0, 0.01, -0.008, 0.004, 0, -0.003;
  Options options;
  options.rig_freedom = RigFreedom::kAllButBaseline;
  const auto run = drive.run(options);
  EXPECT_LT(run->drift_percent(), 0.2);
  EXPECT_LT(
      (Vector6::Map(run->results.back().rig_error.data()) - drive.scenario.decalibration.amplitude).norm(),
      1e-3);
}

TEST(EngineOnTracks, OneBadFrameDoesNotMoveTheRig) {
  const simulation::Scenario scenario;
  simulation::TrackSimulator simulator(scenario);
  test::EngineRun run(scenario);
  for (int frame = 0; frame < 80; ++frame) {
    TrackFrame tracks = simulator.next();
    for (Sighting& sighting : tracks.sightings) {
      if (frame == 30 && sighting.right) (*sighting.right)[0] += 6;
    }
    run.push(tracks);
  }
  EXPECT_LT(Vector6::Map(run.results.back().rig_error.data()).norm(), 0.01 * kDegree);
  EXPECT_LT(run.drift_percent(), 0.1);
}

TEST(EngineOnTracks, AStandingRigIsNotBlamedForThePatternOfItsLenses) {
  simulation::Scenario scenario;
  scenario.motion.speed_m_per_s = 0;
  simulation::TrackOptions options;
  options.noise_px = 0.1;
  simulation::TrackSimulator simulator(scenario, options);
  test::EngineRun run(scenario);
  const Camera& camera = scenario.calibration.right;
  for (int frame = 0; frame < 200; ++frame) {
    TrackFrame tracks = simulator.next();
    for (Sighting& sighting : tracks.sightings) {
      if (!sighting.right) continue;
      // Across the epipolar lines, half a degree of yaw gives the first term. No turn gives the second.
      const double x = ((*sighting.right)[0] - camera.cx) / camera.fx;
      const double y = ((*sighting.right)[1] - camera.cy) / camera.fy;
      (*sighting.right)[1] += static_cast<float>(0.5 * kDegree * camera.fy * x * y + 0.3 * std::cos(6 * x));
    }
    const Result& result = run.push(tracks);
    ASSERT_TRUE(result.rig_verdict == RigVerdict::kOk || result.rig_verdict == RigVerdict::kUnknown) << frame;
  }
  EXPECT_LT(std::abs(run.results.back().rig_error[4]), 0.02 * kDegree);
}

TEST(EngineOnTracks, LandmarksHoldTheScaleWhileACameraIsCovered) {
  for (const Covered camera : {Covered::kLeft, Covered::kRight}) {
    for (const Filter filter : {Filter::kAuto, Filter::kLcekf}) {
      TrackDrive drive;
      drive.covered = [camera](int frame) { return frame >= 30 && frame < 70 ? camera : Covered::kNeither; };
      const auto run = drive.run(test::with_filter(filter));
      EXPECT_EQ(run->count(Status::kLost), 0);
      EXPECT_EQ(run->count(Status::kOneCamera), 41);
      EXPECT_LT(run->drift_percent(), 1.5);
    }
  }
}

TEST(EngineOnTracks, AnImuBridgesABlackoutAfterAStartAtRestOrInMotion) {
  for (const bool at_rest : {true, false}) {
    TrackDrive drive;
    drive.scenario.calibration.imu.emplace().left_from_imu =
        to_pose({so3_exp({1.2, 0.3, -0.9}), {0.1, 0.05, -0.2}});
    if (at_rest) drive.scenario.motion.start_s = 1;
    drive.imu.gaps = {{3'000'000'000, 3'600'000'000}};
    drive.covered = [](int frame) { return frame >= 70 && frame < 90 ? Covered::kBoth : Covered::kNeither; };
    Options without;
    without.use_imu = false;
    EXPECT_GT(drive.run(without)->error_m(69, 89), 0.5);
    const auto run = drive.run();
    EXPECT_LT(run->error_m(69, 89), 0.06);
    EXPECT_LT(run->error_m(69, 92), 0.06);
    EXPECT_LT(run->error_m(25, 40), 0.03);
  }
}

TEST(EngineOnTracks, TheDefaultCorrectionRemovesTheThresholdsBias) {
  TrackDrive drive;
  drive.scenario.calibration.right_from_left.translation[0] = -0.12;
  drive.tracks = {400, 8, 40, 0.5};
  drive.frames = 300;
  const auto shortfall_m = [](const test::EngineRun& run) {
    double sum = 0;
    for (int frame = 1; frame <= run.last(); ++frame) {
      sum += run.true_step(frame - 1, frame).translation.z() - run.step(frame - 1, frame).translation.z();
    }
    return sum;
  };
  for (const Filter filter : {Filter::kAuto, Filter::kLgEkf}) {
    Options options = test::with_filter(filter);
    options.disparity_threshold_px = 4;
    const auto corrected = drive.run(options);
    options.bias = Bias::kNone;
    const auto plain = drive.run(options);
    EXPECT_TRUE(corrected->results.back().bias_corrected);
    EXPECT_FALSE(plain->results.back().bias_corrected);
    EXPECT_LT(std::abs(shortfall_m(*corrected)), std::abs(shortfall_m(*plain)) / 3);
    if (filter == Filter::kAuto) continue;  // there the bias also turns the rig's estimate

    // The points that are kept seem too near, so the steps seem too short.
    double removed_m = 0;
    for (const Result& result : corrected->results) removed_m -= result.bias[2];
    EXPECT_GT(removed_m, 0.5);
    EXPECT_NEAR(removed_m, shortfall_m(*plain) - shortfall_m(*corrected), 0.1 * removed_m);
  }
}

TEST(EngineOnTracks, RefusesRepeatedIdsAndPixelsThatAreNotFinite) {
  test::EngineRun run({});
  const std::array<float, 2> pixel{100, 100};
  EXPECT_THROW(run.push(TrackFrame{0, {{7, pixel, pixel}, {7, pixel, pixel}}}), std::invalid_argument);
  EXPECT_THROW(run.push(TrackFrame{0, {{7, pixel, std::array<float, 2>{std::nanf(""), 0}}}}),
               std::invalid_argument);
  EXPECT_EQ(run.push(TrackFrame{0, {{7, pixel, pixel}}}).status, Status::kTracked);
}

TEST(EngineOnTracks, NonsenseGivesLostFramesAndFiniteNumbers) {
  simulation::Random random(1, simulation::Stream::kStudy);
  test::EngineRun run({});
  for (int frame = 0; frame < 100; ++frame) {
    TrackFrame tracks{run.truth.timestamp_ns(frame), {}};
    const double reach = frame % 10 == 0 ? 1e30 : 1200;
    const auto pixel = [&] {
      return std::array<float, 2>{static_cast<float>(random.uniform(0, reach)),
                                  static_cast<float>(random.uniform(0, 370))};
    };
    for (int id = 0; id < 80; ++id) tracks.sightings.push_back({id, pixel(), pixel()});
    const Result& result = run.push(tracks);
    ASSERT_TRUE(Vector3::Map(result.world_from_camera.translation.data()).allFinite() &&
                std::isfinite(test::trace_of(result.pose_covariance)));
  }
  EXPECT_EQ(run.count(Status::kLost), 99);
}

}  // namespace truetrack::host
