#include "kernels/cpu/klt.h"

#include <algorithm>
#include <cmath>

#include "kernels/math/matching.h"
#include "tests/kernels/images.h"
#include "tests/kernels/targets.h"

namespace truetrack::kernels {
namespace {

/// A sum of waves from 8 to 120 px long, which can be sampled at any shift without interpolation.
HostPyramid waves(const Vec2<float>& shift, double gain = 1, double offset = 0, int seed = 7) {
  cv::RNG random(seed);
  // sin(a + b) = sin a cos b + cos a sin b, so the sum is a product of two matrices.
  cv::Mat_<double> down(200, 80);
  cv::Mat_<double> across(80, 280);
  for (int wave = 0; wave < 40; ++wave) {
    const double frequency = 2 * CV_PI / (8 * std::pow(15, wave / 39.0));
    const double angle = random.uniform(0.0, CV_PI);
    const double phase = random.uniform(0.0, 2 * CV_PI);
    const cv::Point2d slope = frequency * cv::Point2d(std::cos(angle), std::sin(angle));
    for (int y = 0; y < down.rows; ++y) {
      down(y, wave) = std::sin(slope.y * (y - double{shift.y}) + phase);
      down(y, 40 + wave) = std::cos(slope.y * (y - double{shift.y}) + phase);
    }
    for (int x = 0; x < across.cols; ++x) {
      across(wave, x) = std::cos(slope.x * (x - double{shift.x}));
      across(40 + wave, x) = std::sin(slope.x * (x - double{shift.x}));
    }
  }
  const cv::Mat sum = 7 * down * across + 128;
  cv::Mat image;
  sum.convertTo(image, CV_8U, gain, offset);
  return test::pyramid_of(image);
}

std::vector<Vec2<float>> probe_points() {
  std::vector<Vec2<float>> points;
  for (int i = 0; i < 100; ++i) {
    const int row = i / 10;
    points.push_back({40 + 20.37F * static_cast<float>(i % 10), 35 + 13.21F * static_cast<float>(row)});
  }
  return points;
}

void expect_shift_is_found(const Vec2<float>& shift, double gain, double offset) {
  const HostPyramid from = waves({0, 0});
  const HostPyramid to = waves(shift, gain, offset);
  test::on_each_target([&] {
    double squares = 0;
    int found = 0;
    for (const Vec2<float>& point : probe_points()) {
      const Match match = follow_and_check<cpu::Klt>(from.view(), to.view(), point, point, 3);
      if (match.correlation < 0) continue;
      const Vec2<float> error = match.position - point - shift;
      squares += dot(error, error);
      ++found;
    }
    EXPECT_GE(found, 95);
    EXPECT_LT(std::sqrt(squares / found), 0.03);
  });
}

}  // namespace

TEST(Klt, RecoversSubPixelShifts) {
  for (const Vec2<float>& shift : {Vec2<float>{0.1F, -0.25F}, {0.5F, 0.5F}, {-3.73F, 2.4F}, {11.3F, -7.85F}})
    expect_shift_is_found(shift, 1, 0);
}

TEST(Klt, IgnoresGainAndOffset) { expect_shift_is_found({4.3F, -1.6F}, 0.6, 50); }

TEST(Klt, FollowsAPatchThatIsTurnedAndScaled) {
  const HostPyramid from = waves({0, 0});
  const Level& source = from.view().levels[0];
  const cv::Matx23d map = cv::getRotationMatrix2D({140, 100}, 50, 1.25);
  cv::Mat turned;
  cv::warpAffine(cv::Mat(source.height, source.width, CV_8U, source.pixels, source.pitch), turned, map,
                 {source.width, source.height}, cv::INTER_LANCZOS4);
  const HostPyramid to = test::pyramid_of(turned);
  const cv::Matx23f m = map;
  const Warp warp = Warp::undoing({{m(0, 0), m(0, 1)}, {m(1, 0), m(1, 1)}});
  test::on_each_target([&] {
    for (int i = 0; i < 25; ++i) {
      const int row = i / 5;
      const Vec2<float> point{105 + 17.3F * static_cast<float>(i % 5), 65 + 17.1F * static_cast<float>(row)};
      const cv::Vec2f mapped = m * cv::Vec3f(point.x, point.y, 1);
      const Vec2<float> truth{mapped[0], mapped[1]};
      const Match match =
          follow_and_check<cpu::Klt>(from.view(), to.view(), point, truth + Vec2<float>{1.5F, -1}, 1, warp);
      EXPECT_GT(match.correlation, 0.95) << i;
      EXPECT_LT(std::sqrt(dot(match.position - truth, match.position - truth)), 0.15) << i;
    }
  });
}

TEST(Klt, AgreesWithTheScalarTarget) {
  const HostPyramid from = waves({0, 0});
  const HostPyramid to = waves({6.4F, 3.2F});
  std::vector<Match> scalar;
  test::on_each_target([&] {
    std::size_t index = 0;
    for (const Vec2<float>& point : probe_points()) {
      const Match match = cpu::Klt::follow(from.view(), to.view(), point, point, 3);
      if (scalar.size() == index) scalar.push_back(match);
      EXPECT_NEAR(match.position.x, scalar[index].position.x, 1e-3);
      EXPECT_NEAR(match.position.y, scalar[index].position.y, 1e-3);
      EXPECT_NEAR(match.correlation, scalar[index++].correlation, 1e-3);
    }
  });
}

TEST(Klt, RefusesBlankImagesAndPointsThatLeave) {
  const HostPyramid textured = waves({0, 0});
  const HostPyramid blank = waves({0, 0}, 0, 90);
  const HostPyramid moved = waves({-9, 0});
  const Vec2<float> middle{100, 100};
  EXPECT_LT(follow_and_check<cpu::Klt>(textured.view(), blank.view(), middle, middle, 3).correlation, 0);
  EXPECT_LT(follow_and_check<cpu::Klt>(blank.view(), textured.view(), middle, middle, 3).correlation, 0);
  EXPECT_LT(follow_and_check<cpu::Klt>(textured.view(), moved.view(), {10, 100}, {1, 100}, 0).correlation, 0);
}

TEST(Klt, SurvivesAGuessThatIsFarOffOrNotANumber) {
  const HostPyramid image = waves({0, 0});
  for (const float wild : {1e30F, -1e30F, std::nanf("")}) {
    const Match match = cpu::Klt::follow(image.view(), image.view(), {100, 100}, {wild, wild}, 3);
    EXPECT_TRUE(std::isfinite(match.position.x) && std::isfinite(match.position.y));
  }
}

}  // namespace truetrack::kernels
