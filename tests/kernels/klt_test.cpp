#include "kernels/cpu/klt.h"

#include <algorithm>
#include <cmath>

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
      const Match match = cpu::follow(from.view(), to.view(), point, point, 3);
      if (match.correlation < 0) continue;
      const Vec2<float> error = match.position - point - shift;
      squares += dot(error, error);
      ++found;
    }
    EXPECT_GE(found, 95);
    EXPECT_LT(std::sqrt(squares / found), 0.03);
  });
}

float length(const Vec2<float>& vector) { return std::sqrt(dot(vector, vector)); }

/// The errors of 25 points on each target, in a copy of the image that OpenCV has turned and scaled.
std::vector<Match> misses_after(double degrees, double scale, bool warp_is_known) {
  const HostPyramid from = waves({0, 0});
  const Level& source = from.view().levels[0];
  const cv::Matx23d map = cv::getRotationMatrix2D({140, 100}, degrees, scale);
  cv::Mat turned;
  cv::warpAffine(cv::Mat(source.height, source.width, CV_8U, source.pixels, source.pitch), turned, map,
                 {source.width, source.height}, cv::INTER_LANCZOS4);
  const HostPyramid to = test::pyramid_of(turned);
  const cv::Matx23f m = map;
  const Warp warp = warp_is_known ? Warp::undoing({{m(0, 0), m(0, 1)}, {m(1, 0), m(1, 1)}}) : Warp{};
  std::vector<Match> misses;
  test::on_each_target([&] {
    for (int i = 0; i < 25; ++i) {
      const int row = i / 5;
      const Vec2<float> point{105 + 17.3F * static_cast<float>(i % 5), 65 + 17.1F * static_cast<float>(row)};
      const cv::Vec2f mapped = m * cv::Vec3f(point.x, point.y, 1);
      const Vec2<float> truth{mapped[0], mapped[1]};
      const Match match = cpu::follow(from.view(), to.view(), point, truth + Vec2<float>{1.5F, -1}, 1, warp);
      misses.push_back({match.position - truth, match.correlation});
    }
  });
  return misses;
}

}  // namespace

TEST(Klt, RecoversSubPixelShifts) {
  for (const Vec2<float>& shift : {Vec2<float>{0.1F, -0.25F}, {0.5F, 0.5F}, {-3.73F, 2.4F}, {11.3F, -7.85F}})
    expect_shift_is_found(shift, 1, 0);
}

TEST(Klt, IgnoresGainAndOffset) { expect_shift_is_found({4.3F, -1.6F}, 0.6, 50); }

TEST(Klt, FollowsAPatchThatIsTurnedAndScaled) {
  for (const Match& miss : misses_after(50, 1.25, true)) {
    EXPECT_GT(miss.correlation, 0.95);
    EXPECT_LT(length(miss.position), 0.15);
  }
}

TEST(Klt, ASmallWarpTakesMostOfTheErrorOut) {
  const auto mean_error = [](const std::vector<Match>& misses) {
    double sum = 0;
    for (const Match& miss : misses) sum += length(miss.position);
    return sum / static_cast<double>(misses.size());
  };
  for (const auto& [degrees, scale] : {std::pair{0.0, 1.1}, {-6.0, 1.0}, {4.0, 0.93}})
    EXPECT_LT(mean_error(misses_after(degrees, scale, true)),
              0.4 * mean_error(misses_after(degrees, scale, false)));
}

TEST(Klt, GivesAPointTheSameMatchAloneAndInAGroup) {
  const HostPyramid from = waves({0, 0});
  const HostPyramid to = waves({-43.4F, 3.2F});
  const std::vector<Vec2<float>> points = probe_points();
  std::vector<Match> matches;
  matches.reserve(points.size());
  for (const Vec2<float>& point : points) matches.push_back({point - Vec2<float>{30, 0}, 0});
  cpu::follow(from.view(), to.view(), points, 3, matches);
  int found = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Match alone = cpu::follow(from.view(), to.view(), points[i], points[i] - Vec2<float>{30, 0}, 3);
    EXPECT_EQ(matches[i].correlation, alone.correlation);
    EXPECT_EQ(length(matches[i].position - alone.position), 0);
    found += alone.correlation > 0 ? 1 : 0;
  }
  EXPECT_GT(found, 50);
  EXPECT_LE(found, 90);  // The first column has left the image.
}

TEST(Klt, FullContrastDoesNotOverflowItsSums) {
  cv::Mat board(120, 160, CV_8U, 255);
  board(cv::Rect(40, 40, 3, 3)) = 0;
  board(cv::Rect(80, 0, 80, 60)) = 0;
  const HostPyramid from = test::pyramid_of(board(cv::Rect(2, 1, 150, 110)));
  const HostPyramid to = test::pyramid_of(board(cv::Rect(0, 0, 150, 110)));
  test::on_each_target([&] {
    for (const Vec2<float>& point : {Vec2<float>{39, 40}, {78, 59}}) {
      const Match match = cpu::follow(from.view(), to.view(), point, point, 1);
      EXPECT_GT(match.correlation, 0.99);
      EXPECT_LT(length(match.position - point - Vec2<float>{2, 1}), 0.02);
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
      const Match match = cpu::follow(from.view(), to.view(), point, point, 3);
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
  EXPECT_LT(cpu::follow(textured.view(), blank.view(), middle, middle, 3).correlation, 0);
  EXPECT_LT(cpu::follow(blank.view(), textured.view(), middle, middle, 3).correlation, 0);
  EXPECT_LT(cpu::follow(textured.view(), moved.view(), {10, 100}, {1, 100}, 0).correlation, 0);
}

TEST(Klt, SurvivesAGuessThatIsFarOffOrNotANumber) {
  const HostPyramid image = waves({0, 0});
  for (const float wild : {1e30F, -1e30F, std::nanf("")}) {
    const Match match = cpu::follow(image.view(), image.view(), {100, 100}, {wild, wild}, 3);
    EXPECT_TRUE(std::isfinite(match.position.x) && std::isfinite(match.position.y));
  }
}

}  // namespace truetrack::kernels
