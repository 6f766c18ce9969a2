#include <gtest/gtest.h>

#include <algorithm>
#include <functional>

#include "host/simulation/renderer.h"
#include "tests/host/engine_run.h"
#include "tests/kernels/problems.h"

namespace truetrack::host {
namespace {

using simulation::Image;
using test::run_images;
using test::small_scenario;

void blacken(Image& image) {
  for (std::size_t i = 0; i < image.pixels.size(); ++i)
    image.pixels[i] = static_cast<std::uint8_t>(3 + i * i / 7 % 4);
}

void blur(Image& image) {
  for (int pass = 0; pass < 240; ++pass) {
    const std::size_t step = pass % 2 == 0 ? 1 : image.width;
    const std::vector<std::uint8_t> old = image.pixels;
    for (std::size_t i = step; i + step < old.size(); ++i)
      image.pixels[i] = static_cast<std::uint8_t>((old[i - step] + old[i] + old[i + step] + 1) / 3);
  }
}

}  // namespace

TEST(EngineOnImages, TracksUnequalDistortedCamerasADegreeOffTheirCalibration) {
  simulation::Scenario scenario = small_scenario();
  scenario.calibration = test::unequal_rig();
  scenario.decalibration.kind = simulation::Decalibration::Kind::kConstant;
  scenario.decalibration.amplitude << 0, 0, 0, -kDegree, kDegree, kDegree;
  test::EngineRun run(scenario);
  run_images(run, 20);
  EXPECT_EQ(run.count(Status::kTracked), 20);
  EXPECT_LT(run.drift_percent(), 1.5);
  EXPECT_LT((Vector6::Map(run.results.back().rig_error.data()) - scenario.decalibration.amplitude).norm(),
            0.05 * kDegree);
  EXPECT_EQ(run.results.back().rig_verdict, RigVerdict::kDecalibrated);
  const std::vector<Sighting> sightings = run.engine.sightings();
  EXPECT_GT(std::count_if(sightings.begin(), sightings.end(),
                          [](const Sighting& seen) { return seen.left && seen.right; }),
            200);
}

TEST(EngineOnImages, CoastsOverBadFramesAndRecoversWithoutAJump) {
  const std::vector<std::function<void(Image&)>> faults{blacken, blur,
                                                        [](Image& image) { image.pixels.clear(); }};
  for (const auto& fault : faults) {
    test::EngineRun run(small_scenario());
    run_images(run, 12, [&](int frame, simulation::StereoImages& images) {
      if (frame < 5 || frame > 7) return;
      fault(images.left);
      fault(images.right);
    });
    for (int frame = 1; frame < 12; ++frame) {
      const bool spoiled = frame >= 5 && frame <= 7;
      EXPECT_EQ(run.results[frame].status, spoiled ? Status::kLost : Status::kTracked) << frame;
      EXPECT_LT(run.error_m(frame - 1, frame), 0.1) << frame;
      if (!spoiled) continue;
      EXPECT_GT(test::trace_of(run.results[frame].step_covariance),
                test::trace_of(run.results[frame - 1].step_covariance));
      EXPECT_GT(test::trace_of(run.results[frame].pose_covariance),
                test::trace_of(run.results[frame - 1].pose_covariance));
    }
    EXPECT_LT(run.drift_percent(), 1);
  }
}

TEST(EngineOnImages, SaysWhyAFrameIsLost) {
  test::EngineRun run(small_scenario());
  simulation::Scenario elsewhere = small_scenario();
  elsewhere.seed = 9;
  run_images(run, 8, [&](int frame, simulation::StereoImages& images) {
    if (frame == 0) images.left = images.right = {};
    if (frame == 4) std::fill(images.left.pixels.begin(), images.left.pixels.end(), 0);
    if (frame == 4) images.right = images.left;
    if (frame == 7) images = simulation::Renderer(elsewhere).render(frame);
  });
  const auto loss = [&run](int frame) { return run.assessments[frame].loss; };
  EXPECT_EQ(loss(0), Loss::kNoImage);
  EXPECT_EQ(loss(1), Loss::kNoReference);
  EXPECT_EQ(loss(4), Loss::kNoTexture);
  EXPECT_TRUE(loss(7) == Loss::kFewTracks || loss(7) == Loss::kNoConsensus);
  for (int frame = 0; frame < 8; ++frame)
    EXPECT_EQ(loss(frame) != Loss::kNone, run.results[frame].status == Status::kLost) << frame;
}

TEST(EngineOnImages, StartsAgainAfterALongBlackout) {
  test::EngineRun run(small_scenario());
  const simulation::Renderer renderer(small_scenario());
  for (int frame = 0; frame < 66; ++frame) {
    const bool missing = frame == 0 || (frame >= 4 && frame < 60);
    run.push(missing ? StereoFrame{run.truth.timestamp_ns(frame), {}, {}} : renderer.render(frame).view());
  }
  EXPECT_EQ(run.results[0].status, Status::kLost);
  for (int frame = 61; frame < 66; ++frame) EXPECT_EQ(run.results[frame].status, Status::kTracked) << frame;
  EXPECT_LT(run.error_m(59, 60), 0.3);
  EXPECT_LT(run.drift_percent(60), 1);
}

TEST(EngineOnImages, AStillCameraDoesNotCreep) {
  simulation::Scenario scenario = small_scenario();
  scenario.motion.speed_m_per_s = 0;
  scenario.motion.shake = 0;
  const simulation::Renderer renderer(scenario);
  std::vector<simulation::StereoImages> noisy;
  for (int frame = 0; frame < 7; ++frame) noisy.push_back(renderer.render(frame));
  test::EngineRun run(scenario);
  for (int frame = 0; frame < 300; ++frame) {
    StereoFrame view = noisy[frame % 7].view();
    view.timestamp_ns = run.truth.timestamp_ns(frame);
    run.push(view);
    ASSERT_LT(run.error_m(0, frame), 3e-3) << frame;  // the noise of one measurement
    if (frame >= 28) {
      ASSERT_LT(run.error_m(21 + frame % 7, frame), 3e-4) << frame;  // the same images give the same pose
    }
  }
}

TEST(EngineOnImages, GoesOnWhileEitherCameraIsCovered) {
  for (const bool left : {true, false}) {
    test::EngineRun run(small_scenario());
    run_images(run, 24, [left](int frame, simulation::StereoImages& images) {
      if (frame >= 8 && frame < 18) blacken(left ? images.left : images.right);
    });
    EXPECT_EQ(run.count(Status::kLost), 0);
    EXPECT_EQ(run.results[12].status, Status::kOneCamera);
    EXPECT_EQ(run.results[20].status, Status::kTracked);
    EXPECT_LT(run.drift_percent(), 2) << left;
  }
}

TEST(EngineOnImages, TracksNothingUnderAMask) {
  simulation::Scenario scenario = small_scenario();
  for (int i = 0; i < 400 * 160; ++i) {
    scenario.calibration.left.mask.push_back(i % 400 < 100 ? 0 : 255);
    scenario.calibration.right.mask.push_back(i / 400 < 40 ? 0 : 1);
  }
  test::EngineRun run(scenario);
  run_images(run, 4);
  ASSERT_GT(run.engine.sightings().size(), 100U);
  for (const Sighting& sighting : run.engine.sightings()) {
    EXPECT_GE(sighting.left.value()[0], 99.5);
    EXPECT_TRUE(!sighting.right || (*sighting.right)[1] >= 39.5);
  }
}

TEST(EngineOnImages, MisuseThrowsAndChangesNothing) {
  const simulation::Renderer renderer(small_scenario());
  test::EngineRun clean(small_scenario());
  test::EngineRun misused(small_scenario());
  for (int frame = 0; frame < 3; ++frame) {
    const simulation::StereoImages images = renderer.render(frame);
    StereoFrame narrow = images.view();
    narrow.right.width = 399;
    EXPECT_THROW(misused.push(narrow), std::invalid_argument);
    StereoFrame on_device = images.view();
    on_device.left.memory = Memory::kDevice;
    EXPECT_THROW(misused.push(on_device), std::invalid_argument);
    EXPECT_EQ(misused.push(images.view()).world_from_camera.translation,
              clean.push(images.view()).world_from_camera.translation);
    EXPECT_THROW(misused.push(images.view()), std::invalid_argument);
    EXPECT_THROW(misused.push(TrackFrame{images.timestamp_ns + 1, {}}), std::invalid_argument);
  }
}

}  // namespace truetrack::host
