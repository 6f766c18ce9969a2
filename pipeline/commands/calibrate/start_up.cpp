#include "pipeline/commands/calibrate/start_up.h"

#include <opencv2/calib3d.hpp>

#include "pipeline/io/calibration/stereo_check.h"

namespace truetrack::pipeline {
namespace {

std::vector<cv::Point2d> to_cv_points(const std::vector<host::Vector2>& rays) {
  std::vector<cv::Point2d> points;
  points.reserve(rays.size());
  for (const host::Vector2& ray : rays) points.emplace_back(ray.x(), ray.y());
  return points;
}

std::optional<host::Se3> five_point_pose(const std::vector<host::Vector2>& first_rays,
                                         const std::vector<host::Vector2>& second_rays, double tolerance) {
  const std::vector<cv::Point2d> first = to_cv_points(first_rays);
  const std::vector<cv::Point2d> second = to_cv_points(second_rays);
  const cv::Matx33d camera = cv::Matx33d::eye();
  cv::Mat inliers;
  const cv::Mat essential =
      cv::findEssentialMat(first, second, camera, cv::RANSAC, 0.9999, tolerance, inliers);
  if (essential.rows != 3) return std::nullopt;
  constexpr double kFarthestSteps = 1000;
  Pose pose;
  cv::Mat rotation(3, 3, CV_64F, pose.rotation.data());
  cv::Mat translation(3, 1, CV_64F, pose.translation.data());
  const int in_front =
      cv::recoverPose(essential, first, second, camera, rotation, translation, kFarthestSteps, inliers);
  if (3 * static_cast<std::size_t>(in_front) < first.size()) return std::nullopt;
  return host::to_se3(pose);
}

}  // namespace

calibration::StartUp opencv_start_up() { return {five_point_pose, match_without_calibration}; }

}  // namespace truetrack::pipeline
