#include "pipeline/commands/calibrate/rectification.h"

#include <opencv2/calib3d.hpp>

namespace truetrack::pipeline {

cv::Matx33d camera_matrix(const Camera& camera) {
  return {camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1};
}

std::vector<double> distortion_coefficients(const Camera& camera) {
  const std::array<double, 8>& k = camera.coefficients;
  const bool rational = k[5] != 0 || k[6] != 0 || k[7] != 0;
  return {k.begin(), k.begin() + (camera.distortion == Distortion::kEquidistant ? 4 : rational ? 8 : 5)};
}

Rectification::Rectification(const Calibration& calibration) {
  // The distortion only chooses the rectified field of view. A fisheye gets that of its focal length.
  const auto distortion = [](const Camera& camera) {
    return camera.distortion == Distortion::kEquidistant ? std::vector<double>(5)
                                                         : distortion_coefficients(camera);
  };
  const auto& [left, right, right_from_left, imu] = calibration;
  cv::stereoRectify(camera_matrix(left), distortion(left), camera_matrix(right), distortion(right),
                    {left.width, left.height}, cv::Matx33d(right_from_left.rotation.data()),
                    cv::Vec3d(right_from_left.translation.data()), rotations[0], rotations[1], projections[0],
                    projections[1], disparity_to_depth, cv::CALIB_ZERO_DISPARITY, /*alpha=*/0);
}

}  // namespace truetrack::pipeline
