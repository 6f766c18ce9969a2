#include "pipeline/io/calibration/rig_parts.h"

#include <fmt/core.h>

#include <cmath>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

/// The first that recognises a document gets it.
constexpr const CalibrationFormat* kCalibrationFormats[] = {
    &kKalibrFormat, &kEurocFormat,    &kKalibrImuFormat,     &kZedFormat,   &kOrbSlamFormat,
    &kRosFormat,    &kKittiRawFormat, &kKittiOdometryFormat, &kOpenCvFormat};

const CalibrationFormat* format_of(const Document& document) {
  for (const CalibrationFormat* format : kCalibrationFormats) {
    if (format->recognises(document)) return format;
  }
  return nullptr;
}

Camera fit_to_images(Camera camera, int width, int height, const RigParts& parts) {
  if (width == 0) return camera;
  constexpr const char* kFix = "Give the calibration for this resolution with --calib";
  const double slack = parts.size_is_approximate ? 0.05 : 0;
  if (camera.width > 0 &&
      (std::abs(camera.width - width) > slack * width || std::abs(camera.height - height) > slack * height)) {
    throw InputError(
        parts.camera_file,
        fmt::format("the calibration is for another resolution: {}x{}, where the images are {}x{}",
                    camera.width, camera.height, width, height),
        kFix);
  }
  // Scaling moves the principal point off the centre along both axes. Cropping seldom does.
  const double u = camera.cx / width;
  const double v = camera.cy / height;
  if (camera.width == 0 && (std::max(u, v) < 0.35 || std::min(u, v) > 0.65)) {
    throw InputError(
        parts.camera_file,
        fmt::format("the calibration is for another resolution: its principal point is ({:.0f}, {:.0f}), "
                    "where the images are {}x{}",
                    camera.cx, camera.cy, width, height),
        kFix);
  }
  camera.width = width;
  camera.height = height;
  return camera;
}

Se3 checked_baseline(const RigParts& parts, double baseline_m, const Warn& warn) {
  constexpr double kShortestM = 1e-3;
  constexpr double kLongestUsualM = 1.5;
  constexpr double kLongestM = 5;
  Se3 right_from_left = *parts.right_from_left;
  const double stated = right_from_left.translation.norm();
  if (stated == 0 || (stated < kShortestM && baseline_m == 0)) {
    throw InputError(parts.camera_file, fmt::format("the baseline is zero ({:.2g} m)", stated),
                     "Calibrate the two cameras as a stereo pair, in metres");
  }
  if (baseline_m > 0) {
    right_from_left.translation *= baseline_m / stated;
  } else if (stated > kLongestM) {
    throw InputError(parts.camera_file,
                     fmt::format("the baseline is {:.6g}, which looks like millimetres, not metres", stated),
                     fmt::format("Give its length in metres, such as --baseline-m {:.6g}", stated / 1000));
  } else if (stated > kLongestUsualM) {
    warn(fmt::format(
        "{}: the baseline is {:.4g} m. If the file counts in chessboard squares, give the length with "
        "--baseline-m.",
        parts.camera_file.string(), stated));
  }
  return right_from_left;
}

}  // namespace

void RigParts::complete_with(const RigParts& other) {
  if (!left) {
    camera_file = other.camera_file;
    left = other.left;
    right = other.right;
    right_from_left = other.right_from_left;
    size_is_approximate = other.size_is_approximate;
  }
  if (!left_from_imu) {
    left_from_imu = other.left_from_imu;
    time_shift_s = other.time_shift_s;
  }
  if (!body_from_imu) body_from_imu = other.body_from_imu;
  if (!imu_noise) imu_noise = other.imu_noise;
  if (!left_from_body) left_from_body = other.left_from_body;
}

void RigParts::assume_absent_extrinsics(double baseline_m) {
  if (!left || !right || (right_from_left && right_from_left->translation.norm() > 0)) return;
  if (baseline_m <= 0) {
    throw InputError(camera_file, "the baseline's length is not given",
                     "Measure the distance between the cameras, and give it with --baseline-m");
  }
  right_from_left = Se3::translation_by({-baseline_m, 0, 0});
  extrinsics_are_assumed = true;
}

bool is_calibration(const Document& document) { return format_of(document) != nullptr; }

RigParts read_rig_parts(const Documents& documents, const ImageFacts& images) {
  for (const Document& document : documents) {
    if (is_calibration(document)) continue;
    document.fail(
        "not a calibration of a known kind",
        "Give one from Kalibr, ROS, OpenCV, KITTI, EuRoC, ORB-SLAM or ZED (see docs/calibration-files.md)");
  }
  RigParts all;
  for (const CalibrationFormat* format : kCalibrationFormats) {
    Documents group;
    for (const Document& document : documents) {
      if (format_of(document) == format) group.push_back(document);
    }
    if (group.empty()) continue;
    RigParts parts = format->read(group, images);
    if (parts.camera_file.empty()) parts.camera_file = group[0].file();
    if (parts.left && all.left) {
      group[0].fail(all.camera_file.string() + " describes the cameras too", "Choose one with --calib");
    }
    all.complete_with(parts);
  }
  return all;
}

Calibration assemble_calibration(const RigParts& parts, const ImageFacts& images,
                                 std::array<int, 2> right_size, double baseline_m, const Warn& warn) {
  if (!parts.left || !parts.right || !parts.right_from_left) {
    const char* absent = !parts.left    ? "the cameras are"
                         : !parts.right ? "the second camera is"
                                        : "the pose between the cameras is";
    throw InputError(parts.camera_file, fmt::format("{} not described", absent),
                     "Give every file of the stereo calibration, each with its own --calib");
  }
  Calibration calibration{fit_to_images(*parts.left, images.width, images.height, parts),
                          fit_to_images(*parts.right, right_size[0], right_size[1], parts),
                          host::to_pose(checked_baseline(parts, baseline_m, warn)), std::nullopt};
  if (parts.left_from_imu) {
    ImuCalibration& imu = calibration.imu.emplace();
    imu.left_from_imu = host::to_pose(*parts.left_from_imu);
    imu.time_shift_s = parts.time_shift_s;
    if (parts.imu_noise) {
      imu.gyroscope_noise_density = (*parts.imu_noise)[0];
      imu.gyroscope_random_walk = (*parts.imu_noise)[1];
      imu.accelerometer_noise_density = (*parts.imu_noise)[2];
      imu.accelerometer_random_walk = (*parts.imu_noise)[3];
    }
  }
  try {
    validate(calibration);
  } catch (const std::invalid_argument& error) {
    std::string cause = error.what();
    if (!cause.empty() && cause.back() == '.') cause.pop_back();
    throw InputError(parts.camera_file, cause, "Correct the calibration");
  }
  return calibration;
}

}  // namespace truetrack::pipeline
