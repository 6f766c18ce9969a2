#include <opencv2/core/version.hpp>

// OpenCV 4.7 moved ArUco from the contributed modules into objdetect, with a new interface.
#define TRUETRACK_ARUCO_IN_OBJDETECT (CV_VERSION_MAJOR * 100 + CV_VERSION_MINOR >= 407)
#if TRUETRACK_ARUCO_IN_OBJDETECT
#include <opencv2/objdetect/aruco_detector.hpp>
#else
#include <opencv2/aruco.hpp>
#endif

#include <algorithm>

#include "pipeline/commands/markers/detector.h"
#include "pipeline/io/images/opencv_view.h"

namespace truetrack::pipeline {
namespace {

using ArucoCorners = std::vector<std::vector<cv::Point2f>>;

/// The default leaves corners on whole pixels.
cv::aruco::DetectorParameters aruco_parameters() {
  cv::aruco::DetectorParameters parameters;
  parameters.cornerRefinementMethod = cv::aruco::CORNER_REFINE_SUBPIX;
  parameters.cornerRefinementWinSize = 3;
  parameters.cornerRefinementMinAccuracy = 0.01;
  return parameters;
}

void detect_aruco(int dictionary, const cv::Mat& image, ArucoCorners& corners, std::vector<int>& ids) {
#if TRUETRACK_ARUCO_IN_OBJDETECT
  cv::aruco::ArucoDetector(cv::aruco::getPredefinedDictionary(dictionary), aruco_parameters())
      .detectMarkers(image, corners, ids);
#else
  cv::aruco::detectMarkers(image, cv::aruco::getPredefinedDictionary(dictionary), corners, ids,
                           cv::makePtr<cv::aruco::DetectorParameters>(aruco_parameters()));
#endif
}

}  // namespace

// In the order of OpenCV's enumeration.
std::vector<std::string> aruco_families() {
  std::vector<std::string> names;
  for (const char* grid : {"DICT_4X4_", "DICT_5X5_", "DICT_6X6_", "DICT_7X7_"}) {
    for (const int count : {50, 100, 250, 1000}) names.push_back(grid + std::to_string(count));
  }
  static_assert(cv::aruco::DICT_ARUCO_ORIGINAL == 16 && cv::aruco::DICT_APRILTAG_36h11 == 20);
  names.insert(names.end(), {"DICT_ARUCO_ORIGINAL", "DICT_APRILTAG_16h5", "DICT_APRILTAG_25h9",
                             "DICT_APRILTAG_36h10", "DICT_APRILTAG_36h11"});
  return names;
}

MarkerDetector make_aruco_detector(const std::string& family) {
  const std::vector<std::string> names = aruco_families();
  const auto dictionary = static_cast<int>(std::find(names.begin(), names.end(), family) - names.begin());
  return [dictionary](const ImageView& view) {
    ArucoCorners corners;
    std::vector<int> ids;
    detect_aruco(dictionary, as_mat(view), corners, ids);
    std::vector<markers::Detection> detections(ids.size());
    for (std::size_t i = 0; i < ids.size(); ++i) {
      detections[i].id = ids[i];
      for (int k = 0; k < 4; ++k) detections[i].corners[k] = {corners[i][k].x, corners[i][k].y};
    }
    return detections;
  };
}

}  // namespace truetrack::pipeline
