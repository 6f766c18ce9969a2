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

#include "pipeline/commands/markers/detector.h"

namespace truetrack::pipeline {
namespace {

struct AprilTagFamily {
  const char* name;
  apriltag_family_t* (*create)();
  void (*destroy)(apriltag_family_t*);
  /// More would make short codes appear in any texture, and the tables of large families fill gigabytes.
  int corrected_bits;
};

constexpr std::array<AprilTagFamily, 8> kAprilTagFamilies{
    {{"tag16h5", tag16h5_create, tag16h5_destroy, 0},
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

}  // namespace

std::vector<std::string> apriltag_families() {
  std::vector<std::string> names;
  for (const AprilTagFamily& family : kAprilTagFamilies) names.emplace_back(family.name);
  return names;
}

MarkerDetector make_apriltag_detector(const std::string& family) {
  const auto has_name = [&family](const AprilTagFamily& known) { return known.name == family; };
  return AprilTagDetector(*std::find_if(kAprilTagFamilies.begin(), kAprilTagFamilies.end(), has_name));
}

}  // namespace truetrack::pipeline
