#include "pipeline/commands/markers/detector.h"

#include <apriltag/apriltag.h>
#include <apriltag/tag36h11.h>
#include <gtest/gtest.h>

#include "tests/markers/printed_marker.h"

namespace truetrack::pipeline {
namespace {

const std::array<host::Vector2, 4> kPaintedCorners{
    {{50.3, 40.6}, {131.8, 52.2}, {122.4, 135.9}, {44.1, 118.5}}};

std::vector<markers::Detection> detect_painted(const cv::Mat1b& cells, const std::string& family) {
  cv::Mat1b image(180, 200, 255);
  markers::paint_marker(cells, kPaintedCorners, image);
  cv::GaussianBlur(image, image, {}, 0.6);
  return make_marker_detector(family)({image.data, image.cols, image.rows, image.step});
}

cv::Mat1b apriltag_cells(int id) {
  apriltag_family_t* family = tag36h11_create();
  image_u8_t* drawn = apriltag_to_image(family, id);
  cv::Mat1b cells = cv::Mat1b(drawn->height, drawn->width, drawn->buf, drawn->stride).clone();
  std::free(drawn->buf);  // Debian keeps image_u8_destroy in another library.
  std::free(drawn);
  tag36h11_destroy(family);
  return cells;
}

void expect_painted_corners(const std::vector<markers::Detection>& found, int id, int first_corner) {
  ASSERT_EQ(found.size(), 1U);
  EXPECT_EQ(found[0].id, id);
  host::Vector2 mean_error = host::Vector2::Zero();
  for (int i = 0; i < 4; ++i) {
    const host::Vector2 error = found[0].corners[i] - kPaintedCorners[(first_corner + i) % 4];
    EXPECT_LT(error.norm(), 0.5) << "corner " << i;
    mean_error += error / 4;
  }
  EXPECT_LT(mean_error.norm(), 0.15);
}

TEST(MarkerDetector, FindsAnArucoMarkersCornersWithinAPixel) {
  expect_painted_corners(detect_painted(markers::aruco_cells(2), "DICT_4X4_50"), 2, 0);
}

TEST(MarkerDetector, BothLibrariesGiveAnAprilTagTheSameCorners) {
  for (const char* family : {"tag36h11", "DICT_APRILTAG_36h11"}) {
    SCOPED_TRACE(family);
    expect_painted_corners(detect_painted(apriltag_cells(17), family), 17, 2);
  }
}

TEST(MarkerDetector, FindsNothingOfAnotherFamilyOrInATinyImage) {
  EXPECT_TRUE(detect_painted(apriltag_cells(17), "tag25h9").empty());
  const std::array<std::uint8_t, 4> tiny{};
  for (const char* family : {"tag25h9", "DICT_4X4_50"})
    EXPECT_TRUE(make_marker_detector(family)({tiny.data(), 2, 2, 2}).empty());
  EXPECT_THROW(make_marker_detector("36h11"), std::invalid_argument);
}

}  // namespace
}  // namespace truetrack::pipeline
