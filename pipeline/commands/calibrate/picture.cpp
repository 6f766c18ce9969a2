#include "pipeline/commands/calibrate/picture.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "host/geometry/quantile.h"
#include "host/geometry/se3.h"
#include "pipeline/commands/calibrate/rectification.h"
#include "pipeline/io/images/png_encoder.h"

namespace truetrack::pipeline {
namespace {

constexpr double kPanelSide = 640;
constexpr int kDisparities = 144;

/// Turned so that the baseline points right, also for a rig whose cameras are one above the other.
std::array<cv::Mat, 2> rectify_pair(const std::array<cv::Mat, 2>& images, const Calibration& calibration,
                                    const cv::Matx33d& panel_camera, const cv::Size& size) {
  const Rectification rectification(calibration);
  const cv::Vec3d baseline =
      rectification.rotations[1] * cv::Vec3d(calibration.right_from_left.translation.data());
  const cv::Matx33d turn(
      host::to_pose({host::so3_exp({0, 0, -std::atan2(-baseline[1], -baseline[0])})}).rotation.data());
  std::array<cv::Mat, 2> rectified;
  for (const int i : {0, 1}) {
    const Camera& camera = i == 0 ? calibration.left : calibration.right;
    cv::Mat x;
    cv::Mat y;
    const auto make_maps = [&](const auto& function) {
      function(camera_matrix(camera), distortion_coefficients(camera), turn * rectification.rotations[i],
               panel_camera, size, CV_32FC1, x, y);
    };
    camera.distortion == Distortion::kEquidistant ? make_maps(cv::fisheye::initUndistortRectifyMap)
                                                  : make_maps(cv::initUndistortRectifyMap);
    cv::Mat smooth;
    cv::GaussianBlur(images[i], smooth, {}, 0.4 * camera.fx / panel_camera(0, 0));
    cv::remap(smooth, rectified[i], x, y, cv::INTER_LINEAR);
  }
  return rectified;
}

/// In pixels, and negative where there is none.
cv::Mat dense_disparity(const std::array<cv::Mat, 2>& pair) {
  // The matcher passes over the first columns, so those are padding.
  std::array<cv::Mat, 2> padded;
  for (const int i : {0, 1})
    cv::copyMakeBorder(pair[i], padded[i], 0, 0, kDisparities, 0, cv::BORDER_CONSTANT);
  cv::Mat disparity;
  cv::StereoSGBM::create(0, kDisparities, 5, 200, 800, 1, 31, 15, 200, 1)
      ->compute(padded[0], padded[1], disparity);
  disparity.colRange(kDisparities, disparity.cols)
      .convertTo(disparity, CV_32F, 1.0 / cv::StereoMatcher::DISP_SCALE);
  return disparity.setTo(-1, pair[0] == 0);
}

cv::Mat captioned(const cv::Mat& panel, const std::string& caption) {
  constexpr int kBar = 26;
  cv::Mat framed;
  cv::copyMakeBorder(panel, framed, kBar, 2, 2, 2, cv::BORDER_CONSTANT, cv::Scalar::all(255));
  cv::putText(framed, caption, {4, kBar - 8}, cv::FONT_HERSHEY_SIMPLEX, 0.5, {}, 1, cv::LINE_AA);
  return framed;
}

cv::Mat picture_row(const std::string& name, const std::array<cv::Mat, 2>& pair, const cv::Mat& disparity,
                    double nearest_px, double nearest_m) {
  std::array<cv::Mat, 3> panels;
  for (const int i : {0, 1}) {
    cv::cvtColor(pair[i], panels[i], cv::COLOR_GRAY2BGR);
    for (int y = 16; y < panels[i].rows; y += 32) panels[i].row(y).setTo(cv::Scalar(0, 220, 0));
    panels[i] = captioned(panels[i], name + (i == 0 ? ": left" : ": right"));
  }
  cv::Mat shades;
  disparity.convertTo(shades, CV_8U, 215 / nearest_px, 20);
  cv::applyColorMap(shades, panels[2], cv::COLORMAP_TURBO);
  panels[2].setTo(0, disparity < 0);
  const double found = cv::countNonZero(disparity >= 0) / static_cast<double>(disparity.total());
  panels[2] =
      captioned(panels[2], fmt::format("{}: depth of {:.0f} % of the pixels. Red is {:.2g} m, blue is far",
                                       name, 100 * found, nearest_m));
  cv::Mat row;
  cv::hconcat(panels.data(), panels.size(), row);
  return row;
}

}  // namespace

std::string draw_before_and_after(const cv::Mat& left, const cv::Mat& right, const Calibration& before,
                                  const Calibration& after) {
  const double scale = kPanelSide / std::max(left.cols, left.rows);
  const cv::Size size(cvRound(scale * left.cols), cvRound(scale * left.rows));
  const double focal_px = scale * after.left.fx;
  const cv::Matx33d camera(focal_px, 0, size.width / 2.0, 0, focal_px, size.height / 2.0, 0, 0, 1);
  const std::array<cv::Mat, 2> old_pair = rectify_pair({left, right}, before, camera, size);
  const std::array<cv::Mat, 2> new_pair = rectify_pair({left, right}, after, camera, size);
  const cv::Mat new_disparity = dense_disparity(new_pair);

  const double nearest_px =
      std::max(host::quantile({new_disparity.begin<float>(), new_disparity.end<float>()}, 0.98), 1.0);
  const double nearest_m = focal_px * host::to_se3(after.right_from_left).translation.norm() / nearest_px;

  cv::Mat picture;
  cv::vconcat(picture_row("Before", old_pair, dense_disparity(old_pair), nearest_px, nearest_m),
              picture_row("After", new_pair, new_disparity, nearest_px, nearest_m), picture);
  cv::cvtColor(picture, picture, cv::COLOR_BGR2RGB);
  return encode_png({picture.data, picture.cols, picture.rows, picture.step}, PngColour::kRgb);
}

}  // namespace truetrack::pipeline
