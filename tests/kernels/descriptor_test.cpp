#include "kernels/math/descriptor.h"

#include <gtest/gtest.h>

#include "tests/kernels/images.h"

namespace truetrack::kernels {

TEST(Descriptor, RecognisesAPointInATurnedAndDarkerImage) {
  cv::Mat image;
  cv::GaussianBlur(test::clutter(240, 240), image, {}, 1);
  const cv::Matx23d map = cv::getRotationMatrix2D({120, 120}, 70, 1);
  cv::Mat turned;
  cv::warpAffine(image, turned, map, image.size());
  const HostPyramid before = test::pyramid_of(image);
  const HostPyramid after = test::pyramid_of(turned * 0.6);
  std::vector<Descriptor> first;
  std::vector<Descriptor> second;
  for (int i = 0; i < 100; ++i) {
    const cv::Point point(55 + 14 * (i % 10), 55 + 14 * (i / 10));
    const cv::Vec2d mapped = map * cv::Vec3d(point.x, point.y, 1);
    first.push_back(describe(before.view().levels[0], point.x, point.y));
    second.push_back(describe(after.view().levels[0], cvRound(mapped[0]), cvRound(mapped[1])));
  }
  const auto distance = [](Descriptor a, Descriptor b) {
    return cv::norm(cv::Mat(1, sizeof(a), CV_8U, a.values), cv::Mat(1, sizeof(b), CV_8U, b.values),
                    cv::NORM_HAMMING);
  };
  int recognised = 0;
  for (int i = 0; i < 100; ++i) {
    const auto nearer = [&](const Descriptor& a, const Descriptor& b) {
      return distance(first[i], a) < distance(first[i], b);
    };
    recognised += std::min_element(second.begin(), second.end(), nearer) - second.begin() == i ? 1 : 0;
  }
  EXPECT_GE(recognised, 75);
}

}  // namespace truetrack::kernels
