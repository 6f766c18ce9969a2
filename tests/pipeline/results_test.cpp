#include <gmock/gmock.h>

#include <cmath>

#include "pipeline/report/report.h"
#include "pipeline/results/evaluation.h"

namespace truetrack::pipeline {

TEST(Evaluation, FindsAScaleErrorInAnyWorld) {
  constexpr int kFrames = 1001;
  constexpr double kStepM = 1.001;
  const Se3 other_world = Se3::translation_by({4e6, 5e5, 100}) * Se3{host::so3_exp({0.3, -1, 2})};
  Evaluation evaluation;
  for (int i = 0; i < kFrames; ++i) {
    evaluation.add(Se3::translation_by({0, 0, 1.02 * kStepM * i}),
                   other_world * (Se3::translation_by({0, 0, kStepM * i})));
  }
  const Accuracy accuracy = *evaluation.accuracy();
  // The standard deviation of n evenly spaced points is step · √((n² − 1) / 12).
  EXPECT_NEAR(accuracy.ate_m, 0.02 * kStepM * std::sqrt((kFrames * kFrames - 1) / 12.0), 1e-6);
  EXPECT_NEAR(accuracy.drift->translation_percent, 2 * kStepM, 1e-6);
  EXPECT_NEAR(accuracy.kitti_drift->rotation_deg_per_100m, 0, 1e-6);
  EXPECT_EQ(accuracy.drift->sub_paths, 98 + 96 + 91);
}

TEST(Evaluation, DoesNotAlignAMirrorImage) {
  Evaluation evaluation;
  for (const host::Vector3& p :
       {host::Vector3{3, 0, 0}, {-3, 0, 0}, {0, 2, 0}, {0, -2, 0}, {0, 0, 1}, {0, 0, -1}}) {
    evaluation.add(Se3::translation_by(p), Se3::translation_by({p[0], p[1], -p[2]}));
  }
  EXPECT_NEAR(evaluation.accuracy()->ate_m, std::sqrt(2 * 4 / 6.0), 1e-9);
}

TEST(Report, StaysLightAndShowsOneLostFrameInAHundredThousand) {
  Report report;
  Summary summary;
  Frame frame;
  for (int i = 0; i < 100'000; ++i) {
    Result result;
    result.timestamp_ns = i * std::int64_t{100'000'000};
    result.status = i == 54'321 ? Status::kLost : Status::kTracked;
    result.world_from_camera.translation = {100 * std::sin(i * 1e-3), 0, i * 0.01};
    result.inliers = result.tracks = 300 + i % 50;
    result.bias_corrected = true;
    result.bias = result.rig_error = result.rig_sigma = {1e-3, 0, 0, 1e-3, 0, 0};
    frame.truth = result.world_from_camera;
    report.add(frame, {result}, std::nullopt);
    summary.add(result, 0);
  }
  const std::string html = report.html(summary);
  EXPECT_LT(html.size(), 300'000);
  EXPECT_THAT(html, testing::HasSubstr("1 of 100000 frames were lost"));
  EXPECT_THAT(html, testing::HasSubstr(">lost frames<"));
}

}  // namespace truetrack::pipeline
