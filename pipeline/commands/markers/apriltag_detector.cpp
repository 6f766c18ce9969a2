#include <apriltag/apriltag.h>
#include <apriltag/tag16h5.h>
#include <apriltag/tag25h9.h>
#include <apriltag/tag36h11.h>
#include <apriltag/tagCircle21h7.h>
#include <apriltag/tagCircle49h12.h>
#include <apriltag/tagCustom48h12.h>
#include <apriltag/tagStandard41h12.h>
#include <apriltag/tagStandard52h13.h>

#include <algorithm>
#include <array>
#include <memory>
#include <opencv2/imgproc.hpp>

#include "pipeline/commands/markers/detector.h"
#include "pipeline/io/images/opencv_view.h"

namespace truetrack::pipeline {
namespace {

struct AprilTagFamily {
  const char* name;
  apriltag_family_t* (*create)();
  void (*destroy)(apriltag_family_t*);
  /// More would make short codes appear in any texture, and the tables of large families fill gigabytes.
  int corrected_bits;
};

/// Kalibr prints the codes of tag36h11 inside a black border of two bits instead of one.
apriltag_family_t* create_aprilgrid() {
  apriltag_family_t* const family = tag36h11_create();
  family->width_at_border += 2;
  family->total_width += 2;
  for (std::uint32_t bit = 0; bit < family->nbits; ++bit) {
    ++family->bit_x[bit];
    ++family->bit_y[bit];
  }
  return family;
}

constexpr std::array<AprilTagFamily, 9> kAprilTagFamilies{
    {{"aprilgrid", create_aprilgrid, tag36h11_destroy, 2},
     {"tag16h5", tag16h5_create, tag16h5_destroy, 0},
     {"tag25h9", tag25h9_create, tag25h9_destroy, 1},
     {"tag36h11", tag36h11_create, tag36h11_destroy, 2},
     {"tagCircle21h7", tagCircle21h7_create, tagCircle21h7_destroy, 1},
     {"tagCircle49h12", tagCircle49h12_create, tagCircle49h12_destroy, 1},
     {"tagCustom48h12", tagCustom48h12_create, tagCustom48h12_destroy, 1},
     {"tagStandard41h12", tagStandard41h12_create, tagStandard41h12_destroy, 1},
     {"tagStandard52h13", tagStandard52h13_create, tagStandard52h13_destroy, 1}}};

class AprilTagDetector {
 public:
  explicit AprilTagDetector(const AprilTagFamily& family)
      : family_(family.create(), family.destroy),
        detector_(apriltag_detector_create(), apriltag_detector_destroy) {
    apriltag_detector_add_family_bits(detector_.get(), family_.get(), family.corrected_bits);
    detector_->quad_decimate = 1;  // The default, 2, loses small and oblique tags.
  }

  std::vector<markers::Detection> operator()(const ImageView& view) const {
    constexpr int kSmallestImagePx = 16;  // The library reads past the end of smaller ones.
    if (std::min(view.width, view.height) < kSmallestImagePx) return {};
    // It writes to the pixels only when it is asked to blur them.
    image_u8_t image{view.width, view.height, static_cast<int>(view.pitch),
                     const_cast<std::uint8_t*>(view.data)};
    const std::unique_ptr<zarray_t, void (*)(zarray_t*)> found(
        apriltag_detector_detect(detector_.get(), &image), apriltag_detections_destroy);
    std::vector<markers::Detection> detections;
    for (int i = 0; i < zarray_size(found.get()); ++i) {
      apriltag_detection_t* tag = nullptr;
      zarray_get(found.get(), i, &tag);
      // AprilTag puts the centre of the first pixel at (0.5, 0.5). The order is the one that OpenCV gives the
      // same tag, so that a map serves either detector.
      const auto corner = [tag](int index) {
        return host::Vector2(tag->p[index][0] - 0.5, tag->p[index][1] - 0.5);
      };
      detections.push_back({tag->id, {corner(1), corner(0), corner(3), corner(2)}});
    }
    return detections;
  }

 private:
  std::shared_ptr<apriltag_family_t> family_;  // Outlives the detector, whose destructor uses it.
  std::shared_ptr<apriltag_detector_t> detector_;
};

/// On Kalibr's board, black squares touch the tags' corners. Blur joins them, so the tags are also sought
/// with the white grown by a pixel. The corners are then placed at the saddle points that those squares make.
std::vector<markers::Detection> detect_aprilgrid(const AprilTagDetector& detector, const ImageView& view) {
  cv::Mat grown;
  cv::dilate(as_mat(view), grown, cv::Mat());
  std::vector<markers::Detection> detections = detector({grown.data, grown.cols, grown.rows, grown.step});
  const auto side_px = [](const markers::Detection& tag) {
    return std::min((tag.corners[1] - tag.corners[0]).norm(), (tag.corners[2] - tag.corners[1]).norm());
  };
  for (const markers::Detection& tag : detector(view)) {
    const auto is_same = [&](const markers::Detection& other) {
      return other.id == tag.id && (other.corners[0] - tag.corners[0]).norm() < side_px(tag) / 2;
    };
    if (std::none_of(detections.begin(), detections.end(), is_same)) detections.push_back(tag);
  }
  for (markers::Detection& tag : detections) {
    // The window stays within the border, which is a fifth of the side.
    const int radius = std::clamp(static_cast<int>(side_px(tag) / 8), 2, 5);
    std::vector<cv::Point2f> corners;
    for (const host::Vector2& corner : tag.corners)
      corners.emplace_back(std::clamp<double>(corner.x(), 0, view.width - 1),
                           std::clamp<double>(corner.y(), 0, view.height - 1));
    cv::cornerSubPix(as_mat(view), corners, {radius, radius}, {-1, -1},
                     {cv::TermCriteria::COUNT + cv::TermCriteria::EPS, 20, 0.01});
    for (int i = 0; i < 4; ++i) tag.corners[i] = {corners[i].x, corners[i].y};
  }
  return detections;
}

}  // namespace

std::vector<std::string> apriltag_families() {
  std::vector<std::string> names;
  for (const AprilTagFamily& family : kAprilTagFamilies) names.emplace_back(family.name);
  return names;
}

MarkerDetector make_apriltag_detector(const std::string& family) {
  const auto has_name = [&family](const AprilTagFamily& known) { return known.name == family; };
  const AprilTagDetector detector(
      *std::find_if(kAprilTagFamilies.begin(), kAprilTagFamilies.end(), has_name));
  if (family != "aprilgrid") return detector;
  return [detector](const ImageView& view) { return detect_aprilgrid(detector, view); };
}

}  // namespace truetrack::pipeline
