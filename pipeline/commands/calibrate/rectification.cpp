#include "pipeline/commands/calibrate/rectification.h"

#include "host/geometry/camera.h"

#include <opencv2/calib3d.hpp>

namespace truetrack::pipeline {
namespace {

/// Returns the largest miss in pixels.
double fit_equidistant(Camera& camera) {
  constexpr int kAngles = 80;
  constexpr int kDirections = 8;
  const kernels::Lens<double> lens = host::to_lens<double>(camera);
  const double corner_px = std::hypot(std::max(camera.cx, camera.width - camera.cx),
                                      std::max(camera.cy, camera.height - camera.cy));
  std::vector<kernels::Vec2<double>> rays;
  cv::Mat1d powers;
  cv::Mat1d radii;
  for (int i = 1; i <= kAngles; ++i) {
    const double angle = std::atan(kernels::kMaxRayLength) * i / kAngles;
    const double r = std::tan(angle);
    const double radius_px = (project(lens, {r, 0}).pixel.x - project(lens, {-r, 0}).pixel.x) / 2;
    if (radius_px > corner_px && radii.rows > 4) break;
    powers.push_back(
        cv::Mat1d({1, 4}, {std::pow(angle, 3), std::pow(angle, 5), std::pow(angle, 7), std::pow(angle, 9)}));
    radii.push_back(radius_px / lens.fx - angle);
    for (int j = 0; j < kDirections; ++j)
      rays.push_back({r * std::cos(2 * CV_PI * j / kDirections), r * std::sin(2 * CV_PI * j / kDirections)});
  }
  cv::Mat1d k;
  cv::solve(powers, radii, k, cv::DECOMP_SVD);
  camera.fx = lens.fx;
  camera.fy = lens.fy;
  camera.distortion = Distortion::kEquidistant;
  camera.coefficients = {k(0), k(1), k(2), k(3)};
  double error_px = 0;
  for (const kernels::Vec2<double>& ray : rays) {
    const kernels::Vec2<double> miss =
        project(host::to_lens<double>(camera), ray).pixel - project(lens, ray).pixel;
    error_px = std::max(error_px, std::hypot(miss.x, miss.y));
  }
  return error_px;
}

}  // namespace

OpenCvRig::OpenCvRig(const Calibration& stated) : calibration(stated) {
  for (Camera* camera : {&calibration.left, &calibration.right}) {
    if (host::to_lens<double>(*camera).model == kernels::LensModel::kSphere)
      error_px = std::max(error_px, fit_equidistant(*camera));
  }
}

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
