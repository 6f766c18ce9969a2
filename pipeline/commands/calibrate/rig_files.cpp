#include "pipeline/commands/calibrate/rig_files.h"

#include <fmt/format.h>
#include <yaml-cpp/emitter.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/geometry/camera.h"
#include "pipeline/commands/calibrate/rectification.h"
#include "pipeline/io/poses.h"

namespace truetrack::pipeline {
namespace {

constexpr const char* kRigFileHeader = "# From truetrack calibrate, format version 1.\n";

/// YAML 1.1, which Kalibr reads, takes a number without a decimal point before its exponent for text.
std::string yaml_number(double value) {
  std::string text = fmt::format("{}", value);
  if (text.find('.') == std::string::npos) text.insert(std::min(text.find('e'), text.size()), ".0");
  return text;
}

std::string yaml_list(const double* values, std::size_t count) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) text += (i == 0 ? "" : ", ") + yaml_number(values[i]);
  return "[" + text + "]";
}

std::string kalibr_transform(const char* key, const Pose& pose) {
  const std::array<double, 12> rows = to_rows(pose);
  return fmt::format("  {}:\n    - {}\n    - {}\n    - {}\n    - [0.0, 0.0, 0.0, 1.0]\n", key,
                     yaml_list(&rows[0], 4), yaml_list(&rows[4], 4), yaml_list(&rows[8], 4));
}

/// The radial distortion in k1 and k2 alone, by least squares out to the image's corners.
std::optional<Camera> with_four_coefficients(Camera camera) {
  if (std::all_of(camera.coefficients.begin() + 4, camera.coefficients.end(),
                  [](double k) { return k == 0; }))
    return camera;
  kernels::Lens<double> radial = host::to_lens<double>(camera);
  radial.k[2] = radial.k[3] = 0;
  const auto corner = unproject(radial, {camera.cx + std::max(camera.cx, camera.width - camera.cx),
                                         camera.cy + std::max(camera.cy, camera.height - camera.cy)});
  if (!corner.valid) return std::nullopt;
  constexpr int kRadii = 50;
  cv::Matx<double, kRadii, 2> powers;
  cv::Vec<double, kRadii> shifts;
  for (int i = 0; i < kRadii; ++i) {
    const double r = std::hypot(corner.ray.x, corner.ray.y) * (i + 1) / kRadii;
    powers(i, 0) = std::pow(r, 3);
    powers(i, 1) = std::pow(r, 5);
    shifts[i] = (project(radial, {r, 0}).pixel.x - camera.cx) / camera.fx - r;
  }
  const cv::Vec2d k = powers.solve(shifts, cv::DECOMP_SVD);
  if (cv::norm(powers * k - shifts, cv::NORM_INF) * camera.fx > 0.1) return std::nullopt;
  camera.coefficients = {k[0], k[1], camera.coefficients[2], camera.coefficients[3]};
  return camera;
}

struct KalibrLens {
  const char* camera_model;
  std::vector<double> intrinsics;  ///< Those before the focal lengths.
  const char* distortion_model;
  std::vector<double> coefficients;
};

KalibrLens kalibr_lens(const Camera& camera, const std::string& topic, const Warn& warn) {
  const std::array<double, 8>& k = camera.coefficients;
  switch (camera.distortion) {
    case Distortion::kEquidistant:
      return {"pinhole", {}, "equidistant", {k[0], k[1], k[2], k[3]}};
    case Distortion::kDoubleSphere:
      return {"ds", {k[0], k[1]}, "none", {}};
    case Distortion::kExtendedUnified:
      return {"eucm", {k[0], k[1]}, "none", {}};
    case Distortion::kOmnidirectional:
      return {"omni", {k[0]}, "radtan", {k[1], k[2], k[3], k[4]}};
    case Distortion::kNone:
    case Distortion::kRadialTangential:
      if (const std::optional<Camera> fitted = with_four_coefficients(camera))
        return {"pinhole", {}, "radtan", {fitted->coefficients.begin(), fitted->coefficients.begin() + 4}};
      warn("camchain.yaml: the lens of " + topic +
           " needs more than four coefficients. truetrack reads them all, but Kalibr will refuse the file.");
      return {"pinhole", {}, "radtan", distortion_coefficients(camera)};
  }
  host::fail_for_unknown_distortion();
}

std::string kalibr_camera(const Camera& camera, const std::string& topic, const Warn& warn) {
  KalibrLens lens = kalibr_lens(camera, topic, warn);
  lens.intrinsics.insert(lens.intrinsics.end(), {camera.fx, camera.fy, camera.cx, camera.cy});
  YAML::Emitter quoted;
  quoted << YAML::DoubleQuoted << topic;
  return fmt::format(
      "  camera_model: {}\n  intrinsics: {}\n  distortion_model: {}\n  distortion_coeffs: {}\n"
      "  resolution: [{}, {}]\n  rostopic: {}\n",
      lens.camera_model, yaml_list(lens.intrinsics.data(), lens.intrinsics.size()), lens.distortion_model,
      yaml_list(lens.coefficients.data(), lens.coefficients.size()), camera.width, camera.height,
      quoted.c_str());
}

std::string ros_matrix(const char* key, int rows, int columns, const double* values) {
  return fmt::format("{}:\n  rows: {}\n  cols: {}\n  data: {}\n", key, rows, columns,
                     yaml_list(values, static_cast<std::size_t>(rows) * columns));
}

const char* ros_model(const Camera& camera) {
  if (camera.distortion == Distortion::kEquidistant) return "equidistant";
  return distortion_coefficients(camera).size() == 5 ? "plumb_bob" : "rational_polynomial";
}

}  // namespace

std::string format_kalibr(const Calibration& calibration, const std::array<std::string, 2>& topics,
                          const Warn& warn) {
  const auto imu_keys = [&](const Se3& camera_from_left) {
    if (!calibration.imu) return std::string();
    return kalibr_transform("T_cam_imu",
                            host::to_pose(camera_from_left * host::to_se3(calibration.imu->left_from_imu))) +
           "  timeshift_cam_imu: " + yaml_number(calibration.imu->time_shift_s) + "\n";
  };
  const std::string left = kalibr_camera(calibration.left, topics[0], warn);
  const std::string right = kalibr_camera(calibration.right, topics[1], warn);
  // OpenVINS reads it with cv::FileStorage, which needs a version first and indented rows. Kalibr reads it
  // with PyYAML, which refuses the colon of OpenCV's own `%YAML:1.0`.
  return fmt::format("%YAML 1.1\n---\n{}cam0:\n{}  cam_overlaps: [1]\n{}cam1:\n{}  cam_overlaps: [0]\n{}{}",
                     kRigFileHeader, left, imu_keys(Se3()), right,
                     kalibr_transform("T_cn_cnm1", calibration.right_from_left),
                     imu_keys(host::to_se3(calibration.right_from_left)));
}

std::string format_camera_info(const Calibration& calibration, int camera) {
  const Camera& lens = camera == 0 ? calibration.left : calibration.right;
  const Rectification rectification(calibration);
  const std::vector<double> k = distortion_coefficients(lens);
  return fmt::format("{}image_width: {}\nimage_height: {}\ncamera_name: {}\n{}distortion_model: {}\n{}{}{}",
                     kRigFileHeader, lens.width, lens.height, camera == 0 ? "left" : "right",
                     ros_matrix("camera_matrix", 3, 3, camera_matrix(lens).val), ros_model(lens),
                     ros_matrix("distortion_coefficients", 1, static_cast<int>(k.size()), k.data()),
                     ros_matrix("rectification_matrix", 3, 3, rectification.rotations[camera].val),
                     ros_matrix("projection_matrix", 3, 4, rectification.projections[camera].val));
}

std::string format_opencv(const Calibration& calibration) {
  const auto& [left, right, right_from_left, imu] = calibration;
  const Rectification rectification(calibration);
  cv::FileStorage storage(".yml", cv::FileStorage::WRITE | cv::FileStorage::MEMORY);
  storage << "format_version" << 1;
  if (left.width == right.width && left.height == right.height)
    storage << "image_width" << left.width << "image_height" << left.height;
  for (const int camera : {0, 1}) {
    const Camera& lens = camera == 0 ? left : right;
    const std::string number = std::to_string(camera + 1);
    storage << "M" + number << cv::Mat(camera_matrix(lens));
    storage << "D" + number << cv::Mat(distortion_coefficients(lens), true).reshape(1, 1);
    storage << "D" + number + "_model" << ros_model(lens);
    storage << "R" + number << cv::Mat(rectification.rotations[camera]);
    storage << "P" + number << cv::Mat(rectification.projections[camera]);
  }
  storage << "R" << cv::Mat(cv::Matx33d(right_from_left.rotation.data()));
  storage << "T" << cv::Mat(cv::Vec3d(right_from_left.translation.data()));
  storage << "Q" << cv::Mat(rectification.disparity_to_depth);
  return storage.releaseAndGetString();
}

}  // namespace truetrack::pipeline
