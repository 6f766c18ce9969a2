#include "pipeline/io/calibration/rig_parts.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/calibration/resolution.h"
#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

/// The first that recognises a document gets it.
constexpr const CalibrationFormat* kCalibrationFormats[] = {
    &kKalibrFormat, &kEurocFormat,    &kKalibrImuFormat,     &kZedFormat,    &kOrbSlamFormat,
    &kRosFormat,    &kKittiRawFormat, &kKittiOdometryFormat, &kStellaFormat, &kVinsFormat,
    &kBasaltFormat, &kDepthAiFormat,  &kOpenCvFormat};

const CalibrationFormat* format_of(const Document& document) {
  for (const CalibrationFormat* format : kCalibrationFormats) {
    if (format->recognises(document)) return format;
  }
  return nullptr;
}

/// Rectified cameras are parallel pinholes.
void hold_against_rectified_images(RigParts& parts, const ImageFacts& images) {
  constexpr double kParallelRad = 1e-4;
  const Camera& left = *parts.left;
  const double turn_rad = host::so3_log(parts.right_from_left.value_or(Se3()).rotation).norm();
  if (!images.rectified_by_name) {
    const bool pinholes = left.distortion == Distortion::kNone &&
                          (!parts.right || parts.right->distortion == Distortion::kNone);
    if (pinholes && turn_rad < kParallelRad) return;
    throw InputError(parts.camera_file, "this file describes the raw images only",
                     "Give the calibration of the rectified cameras, or leave out --rectified if it was made "
                     "from these images");
  }
  // People calibrate a RealSense on its rectified topics, and find a little distortion.
  constexpr double kResidualK1 = 0.05;
  if (left.distortion <= Distortion::kRadialTangential && std::abs(left.coefficients[0]) < kResidualK1)
    return;
  parts.warnings.push_back(
      fmt::format("{}: its lenses are distorted, and {} is named like a rectified topic. Check that it is "
                  "for these images.",
                  parts.camera_file.string(), images.cameras[0]));
}

Camera fit_to_images(const StatedCamera& stated, const ImageFacts& images, const RigParts& parts,
                     const Warn& warn) {
  constexpr double kHarmlessPx = 0.3;
  if (stated.refit_error_px > kHarmlessPx) {
    warn(fmt::format("{}: its sensor tilt and thin-prism terms are matched only to {:.1f} px.",
                     parts.camera_file.string(), stated.refit_error_px));
  }
  Camera camera = stated;
  if (images.width == 0) return camera;
  check_resolution(camera, images, parts, warn);
  camera.width = images.width;
  camera.height = images.height;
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
    throw InputError(
        parts.camera_file,
        fmt::format("the baseline is {:.6g}, which looks like millimetres or centimetres, not metres",
                    stated),
        fmt::format("Give its length in metres: --baseline-m {:.6g} if it is in millimetres, or --baseline-m "
                    "{:.6g} if in centimetres",
                    stated / 1000, stated / 100));
  } else if (stated > kLongestUsualM) {
    warn(
        fmt::format("{}: the baseline is {:.4g} m. If the file counts in centimetres or chessboard squares, "
                    "give the length with "
                    "--baseline-m.",
                    parts.camera_file.string(), stated));
  }
  if (parts.right->camera_from_stated) right_from_left = *parts.right->camera_from_stated * right_from_left;
  if (parts.left->camera_from_stated)
    right_from_left = right_from_left * parts.left->camera_from_stated->inverse();
  return right_from_left;
}

}  // namespace

void RigParts::complete_with(const RigParts& other) {
  if (!left) {
    warnings.insert(warnings.end(), other.warnings.begin(), other.warnings.end());
    rectified_from_raw = other.rectified_from_raw;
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
  if (!left || !right || has_baseline()) return;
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
    document.fail("not a calibration of a known kind",
                  "Give one from Kalibr, ROS, OpenCV or another tool in docs/calibration-files.md");
  }
  RigParts all;
  for (const CalibrationFormat* format : kCalibrationFormats) {
    Documents group;
    for (const Document& document : documents) {
      if (format_of(document) == format) group.push_back(document);
    }
    if (group.empty()) continue;
    if (all.left && format->gives_way) {
      all.warnings.push_back(unused_warning(group[0], all.camera_file));
      continue;
    }
    RigParts parts = format->read(group, images);
    if (parts.camera_file.empty()) parts.camera_file = group[0].file();
    if (parts.left && all.left) {
      group[0].fail(all.camera_file.string() + " describes the cameras too", "Choose one with --calib");
    }
    if (parts.is_empty())
      all.warnings.push_back(group[0].file().string() +
                             ": it is not used, as no camera matrix was found with it.");
    if (parts.left && images.rectified) hold_against_rectified_images(parts, images);
    all.complete_with(parts);
  }
  return all;
}

std::vector<std::string> noted_topics(const Documents& documents) {
  std::vector<std::string> topics(3);
  for (const Document& document : documents) {
    const auto take = [&](std::size_t index, const std::vector<std::string>& keys) {
      topics[index] = document.text_or(document.key_among(keys), topics[index]);
    };
    take(0, {"cam0.rostopic", "image0_topic"});
    take(1, {"cam1.rostopic", "image1_topic"});
    take(2, {"imu0.rostopic", "rostopic", "imu_topic"});
  }
  return topics;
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
  for (const std::string& warning : parts.warnings) warn(warning);
  ImageFacts right_images = images;
  right_images.width = right_size[0];
  right_images.height = right_size[1];
  bool warned = false;  // The right camera would only repeat what the left one says.
  const Warn warn_once = [&](const std::string& text) {
    if (!std::exchange(warned, true)) warn(text);
  };
  Calibration calibration{fit_to_images(*parts.left, images, parts,
                                        [&](const std::string& text) {
                                          warned = true;
                                          warn(text);
                                        }),
                          fit_to_images(*parts.right, right_images, parts, warn_once),
                          host::to_pose(checked_baseline(parts, baseline_m, warn)), std::nullopt};
  if (parts.left_from_imu) {
    ImuCalibration& imu = calibration.imu.emplace();
    imu.left_from_imu = host::to_pose(parts.left->camera_from_stated.value_or(Se3()) * *parts.left_from_imu);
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
