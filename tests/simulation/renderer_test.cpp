#include "host/simulation/renderer.h"

#include <gtest/gtest.h>

#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>

#include "host/simulation/ray_caster.h"
#include "tests/simulation/opencv_camera.h"

namespace truetrack::simulation {
namespace {

cv::Mat to_mat(const Image& image) { return cv::Mat(image.pixels, true).reshape(1, image.height); }

cv::Mat1f to_float(const Image& image) { return to_mat(image); }

Scenario small_scenario() {
  Scenario scenario;
  scenario.calibration = car_rig(320, 120);
  return scenario;
}

/// The normal equations of the shift between two images, summed over any number of pairs.
struct Alignment {
  cv::Matx22d hessian;
  cv::Vec2d gradient;
  double squared_error = 0;
  int pixels = 0;

  [[nodiscard]] double shift_px() const { return cv::norm(hessian.inv() * gradient); }
  /// The misalignment that would leave as large a residual.
  [[nodiscard]] double residual_px() const { return std::sqrt(squared_error / cv::trace(hessian)); }
};

/// Warps `other` onto the left image with the true depth and OpenCV's lens models. Only smooth surfaces
/// count, so that occlusions do not.
void align(const Renderer& renderer, int frame, const cv::Mat1f& left, const Image& other,
           const Camera& other_camera, const host::Se3& world_from_other, Alignment& sum) {
  const cv::Mat1f inverse_depth = cv::Mat(renderer.left_inverse_depth(frame), true).reshape(1, left.rows);
  std::vector<cv::Point2d> pixels;
  for (int i = 0; i < left.rows * left.cols; ++i) pixels.emplace_back(i % left.cols, i / left.cols);
  const auto rays = OpenCvCamera(renderer.truth().scenario().calibration.left).rays(pixels);
  const host::Se3 other_from_left = world_from_other.inverse() * renderer.truth().world_from_left(frame);
  std::vector<cv::Point3d> points;
  for (int i = 0; i < left.rows * left.cols; ++i) {
    points.push_back(to_point(other_from_left.rotation * host::Vector3(rays[i].x, rays[i].y, 1) +
                              other_from_left.translation * inverse_depth(i)));
  }
  const cv::Mat2f map = cv::Mat(OpenCvCamera(other_camera).project(points), true).reshape(2, left.rows);
  cv::Mat1f warped;
  cv::remap(to_float(other), warped, map, cv::noArray(), cv::INTER_LANCZOS4, cv::BORDER_CONSTANT, NAN);

  cv::Mat1f curvature;
  cv::Laplacian(inverse_depth, curvature, CV_32F);
  cv::Mat1b usable = (cv::abs(curvature) < 1e-4) & (inverse_depth > 0);
  cv::erode(usable, usable, cv::Mat::ones(5, 25, CV_8U), {-1, -1}, 1, cv::BORDER_CONSTANT, 0);
  for (const cv::Point at : pixels) {
    const double error = warped(at) - left(at);
    if (usable(at) == 0 || std::isnan(error)) continue;
    const cv::Vec2d slope((left(at.y, at.x + 1) - left(at.y, at.x - 1)) / 2,
                          (left(at.y + 1, at.x) - left(at.y - 1, at.x)) / 2);
    sum.hessian += slope * slope.t();
    sum.gradient += slope * error;
    sum.squared_error += error * error;
    ++sum.pixels;
  }
}

TEST(Renderer, ViewsAgreeToAHundredthOfAPixelThroughAnyLens) {
  Scenario scenario;
  scenario.calibration = mixed_rig();
  scenario.decalibration.kind = Decalibration::Kind::kConstant;
  const Renderer renderer(scenario, {1, 0, {}, {}});
  const GroundTruth& truth = renderer.truth();
  Alignment across;
  Alignment in_time;
  for (const int frame : {5, 50, 500, 5'000, 50'000, 100'000}) {
    const StereoImages images = renderer.render(frame);
    const cv::Mat1f left = to_float(images.left);
    align(renderer, frame, left, images.right, scenario.calibration.right, truth.world_from_right(frame),
          across);
    align(renderer, frame, left, renderer.render(frame - 1).left, scenario.calibration.left,
          truth.world_from_left(frame - 1), in_time);
  }
  for (const Alignment& alignment : {across, in_time}) {
    EXPECT_GT(alignment.pixels, 100'000);
    EXPECT_LT(alignment.shift_px(), 0.01);
    EXPECT_LT(alignment.residual_px(), 0.5);
  }
  std::cout << "Shift across the rig " << across.shift_px() << " px, in time " << in_time.shift_px()
            << " px\n";
}

TEST(Renderer, PutsTheGroundWhereAPinholeSeesIt) {
  const std::vector<float> inverse_depth = Renderer(small_scenario()).left_inverse_depth(0);
  EXPECT_NEAR(inverse_depth[119 * 320 + 160], (119 - 59.5) / (184 * 1.65), 1e-6);
}

TEST(Renderer, AntiAliasesAnOutlineWithoutMovingIt) {
  const Camera camera{40, 8, 100, 100, 0, 0, Distortion::kNone, {}, {}};
  const RayCaster caster(camera);
  for (const double edge_px : {20.0, 20.13, 20.37, 20.5, 20.81}) {
    const Facet black{{-1, -1, 1}, {1, 0, 0}, {0, 1, 0}, 1 + edge_px / 100, 2, 1, 0, 0};
    const std::vector<float> image = caster.radiance({black}, {}, 0);
    double black_px = 0;
    for (int u = 0; u < 40; ++u) black_px += 1 - image[4 * 40 + u] / image.back();
    EXPECT_NEAR(black_px - 0.5, edge_px, 0.04);
  }
}

TEST(Renderer, FramesDependOnTheSeedAndNotOnTheOrder) {
  Scenario scenario = small_scenario();
  const Renderer renderer(scenario);
  const StereoImages first = renderer.render(7);
  EXPECT_NE(renderer.render(3).right.pixels, first.right.pixels);
  EXPECT_EQ(renderer.render(7).right.pixels, first.right.pixels);
  scenario.seed = 1;
  EXPECT_NE(Renderer(scenario).render(7).right.pixels, first.right.pixels);
}

TEST(Renderer, AppliesGainOffsetAndNoise) {
  const cv::Mat1f clean = to_float(Renderer(small_scenario(), {0.5, 0, {}, {}}).render(0).right);
  const cv::Mat1f exposed = to_float(Renderer(small_scenario(), {0.5, 3, {}, {0.8, 10}}).render(0).right);
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(exposed - 0.8 * clean, mean, deviation);
  EXPECT_NEAR(mean[0], 10, 0.1);
  EXPECT_NEAR(deviation[0], 3, 0.1);
}

TEST(Renderer, HasCornersAtEveryScaleUnlessTheTextureIsWeak) {
  const auto corners = [](double texture_strength, double zoom) {
    Scenario scenario;
    scenario.calibration = car_rig(640, 240);
    cv::Mat image = to_mat(Renderer(scenario, {texture_strength, 1.5, {}, {}}).render(0).left);
    cv::resize(image, image, {}, zoom, zoom, cv::INTER_AREA);
    std::vector<cv::KeyPoint> found;
    cv::FAST(image, found, 15);
    return static_cast<double>(found.size()) / static_cast<double>(image.total());
  };
  for (const double zoom : {1.0, 0.5, 0.25}) EXPECT_GT(corners(1, zoom), 0.01);
  EXPECT_LT(corners(0.2, 1), 0.002);
}

}  // namespace
TEST(Renderer, ShowsAMoverWhereItIsAtThatTime) {
  for (const bool with_rig : {false, true}) {
    Scenario scenario = small_scenario();
    scenario.motion.speed_m_per_s = with_rig ? 10 : 0;
    scenario.movers = {{{1, 1, 1}, {0, 0.5, 2.5}, {0, 0, 1}, {0, 0, -1}, with_rig}};
    // After a second its near face is 2 + 1 − ½ m ahead.
    EXPECT_NEAR(Renderer(scenario).left_inverse_depth(10)[60 * 320 + 160], 1 / 2.5, 1e-5);
  }
}

TEST(Renderer, AnOpenShutterBlursOnlyWhatMoves) {
  for (const double speed : {0.0, 10.0}) {
    Scenario scenario = small_scenario();
    scenario.motion.speed_m_per_s = speed;
    scenario.motion.swing_rad = 0.2;
    const auto sharpness = [&scenario](double shutter_s) {
      RenderOptions options;
      options.shutter_s = shutter_s;
      cv::Mat slope;
      cv::Sobel(to_float(Renderer(scenario, options).render(0).left), slope, CV_32F, 1, 0);
      return cv::norm(slope);
    };
    const double kept = sharpness(0.03) / sharpness(0);
    EXPECT_TRUE(speed == 0 ? kept > 0.99 : kept < 0.6) << kept;
  }
}

}  // namespace truetrack::simulation
