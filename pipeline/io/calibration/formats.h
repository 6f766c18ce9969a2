#pragma once

#include <string>
#include <vector>

#include "pipeline/io/calibration/rig_parts.h"

namespace truetrack::pipeline {

struct CalibrationFormat {
  bool (*recognises)(const Document& document);
  /// Gets all documents that the format recognised, and at least one.
  RigParts (*read)(const Documents& documents, const ImageFacts& images);
};

extern const CalibrationFormat kEurocFormat;
extern const CalibrationFormat kKalibrFormat;
extern const CalibrationFormat kKalibrImuFormat;
extern const CalibrationFormat kKittiOdometryFormat;
extern const CalibrationFormat kKittiRawFormat;
extern const CalibrationFormat kOpenCvFormat;
extern const CalibrationFormat kOrbSlamFormat;
extern const CalibrationFormat kRosFormat;
extern const CalibrationFormat kZedFormat;

// What the formats share. Each throws InputError, naming the file and the key.

/// For a format that has one file to a rig.
const Document& only_document(const Documents& documents);

/// From a 3×3 camera matrix, or the left part of a 3×4 projection.
Camera read_camera_matrix(const Document& document, const std::string& key, int columns = 3);

/// From the keys `camera_model`, `intrinsics`, `distortion_model` and `resolution` of Kalibr and EuRoC.
Camera read_kalibr_camera(const Document& document, const std::string& prefix);

/// From the four keys of Kalibr and EuRoC.
std::array<double, 4> read_imu_noise(const Document& document, const std::string& prefix);

/// `model` is any of the names that calibration tools give it.
void set_distortion(Camera& camera, const std::string& model, const std::vector<double>& coefficients,
                    const Document& document);

/// From OpenCV's coefficients, whose model the file has to name if there are four.
void set_opencv_distortion(Camera& camera, const Document& storage, const std::string& key);

void set_size(Camera& camera, double width, double height, const Document& document);

/// From a 3×4 or 4×4 matrix.
Se3 read_transform(const Document& document, const std::string& key);

/// From a 3×3 matrix or a rotation vector.
Se3 read_rotation(const Document& document, const std::string& key);

/// From a rotation and three numbers.
Se3 read_transform(const Document& document, const std::string& rotation_key,
                   const std::string& translation_key);

/// The t of a rectified projection P = K [I t]: `camera_from_reference`.
Se3 read_projection_offset(const Document& document, const std::string& key);

/// The cameras and the baseline of two rectified projections.
RigParts read_rectified_pair(const Document& left, const std::string& left_key, const Document& right,
                             const std::string& right_key);

/// From the rotations that rectify each camera, and the baseline between the rectified ones.
Se3 unrectify(const Se3& rectified_from_left, const Se3& rectified_from_right, const Se3& rectified_baseline);

}  // namespace truetrack::pipeline
