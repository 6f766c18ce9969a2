#include "tests/kernels/images.h"
#include "tests/kernels/targets.h"

namespace truetrack::kernels {

TEST(Pyramid, IsOpenCvsWithItsEdgeRepeated) {
  test::on_each_target([] {
    for (const cv::Size size : {cv::Size(32, 32), {97, 65}, {241, 163}, {640, 200}, {1241, 376}}) {
      cv::Mat expected = test::clutter(size.width + 3, size.height)(cv::Rect({0, 0}, size));
      const HostPyramid pyramid = test::pyramid_of(expected);
      expected = expected.clone();
      for (int index = 0; index < pyramid.view().count; ++index) {
        const Level& level = pyramid.view().levels[index];
        cv::Mat bordered;
        cv::copyMakeBorder(expected, bordered, kImageBorder, kImageBorder, kImageBorder, kImageBorder,
                           cv::BORDER_REPLICATE);
        ASSERT_EQ(cv::Size(level.width, level.height), expected.size());
        const cv::Mat ours(bordered.size(), CV_8U, level.at(-kImageBorder, -kImageBorder), level.pitch);
        ASSERT_EQ(cv::countNonZero(ours != bordered), 0) << size << " level " << index;
        cv::pyrDown(expected.clone(), expected, {}, cv::BORDER_REPLICATE);
        if (index + 1 < pyramid.view().count) {
          EXPECT_EQ(downsampled(level, 0, 5), expected.at<std::uint8_t>(5, 0));
        }
      }
    }
  });
}

TEST(Pyramid, LowersItsThresholdForAFaintImageButNotBelowTheNoise) {
  const cv::Mat sharp = test::clutter(320, 240);
  cv::Mat smooth;
  cv::GaussianBlur(sharp, smooth, {}, 1);
  const cv::Mat faint = smooth / 12;
  cv::Mat noise(faint.size(), CV_8U);
  cv::randn(noise, 10, 1.5);
  EXPECT_EQ(test::pyramid_of(sharp).view().threshold, kFastThreshold);
  const HostPyramid pyramid = test::pyramid_of(faint);
  EXPECT_LE(pyramid.view().threshold, 3);
  cv::Mat half;
  cv::Mat laplacian;
  cv::copyMakeBorder(faint, half, 2, 2, 2, 2, cv::BORDER_REPLICATE);
  cv::pyrDown(half, half);
  cv::Laplacian(half(cv::Rect(1, 1, 160, 120)).clone(), laplacian, CV_16S, 1, 1, 0, cv::BORDER_REPLICATE);
  const auto probes_above = [&laplacian](int limit) {
    int count = 0;
    for (int y = 0; y < laplacian.rows; y += 6) {
      for (int x = 0; x < laplacian.cols; x += 6)
        count += std::abs(laplacian.at<std::int16_t>(y, x)) > limit ? 1 : 0;
    }
    return count;
  };
  EXPECT_EQ(count_texture(pyramid.view()), probes_above(pyramid.view().threshold + 2));
  EXPECT_GT(count_texture(pyramid.view()), 10 * probes_above(kFastThreshold + 2));
  EXPECT_GE(test::pyramid_of(faint + noise).view().threshold, 6);
}

TEST(Pyramid, FindsNoTextureInNoiseOrBlur) {
  const cv::Mat sharp = test::clutter(320, 240);
  cv::Mat blurred;
  cv::GaussianBlur(sharp, blurred, {}, 10);
  cv::Mat dark(240, 320, CV_8U);
  cv::randn(dark, 10, 2);
  EXPECT_GT(count_texture(test::pyramid_of(sharp).view()), 200);
  EXPECT_EQ(count_texture(test::pyramid_of(blurred).view()), 0);
  EXPECT_EQ(count_texture(test::pyramid_of(dark).view()), 0);
}

}  // namespace truetrack::kernels
