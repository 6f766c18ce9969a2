#pragma once

#include <string>
#include <vector>

#include "pipeline/io/calibration/rig_parts.h"

namespace truetrack::pipeline {

struct CalibrationFormat {
  bool (*recognises)(const Document& document);
  /// Gets all documents that the format recognised, and at least one.
  RigParts (*read)(const Documents& documents, const ImageFacts& images);
  /// If a file of an earlier format describes the cameras too, that one is taken, with a warning.
  bool gives_way = false;
};

extern const CalibrationFormat kBasaltFormat;
extern const CalibrationFormat kDepthAiFormat;
extern const CalibrationFormat kEurocFormat;
extern const CalibrationFormat kKalibrFormat;
extern const CalibrationFormat kKalibrImuFormat;
extern const CalibrationFormat kKittiOdometryFormat;
extern const CalibrationFormat kKittiRawFormat;
extern const CalibrationFormat kOpenCvFormat;
extern const CalibrationFormat kOrbSlamFormat;
extern const CalibrationFormat kRosFormat;
extern const CalibrationFormat kStellaFormat;
extern const CalibrationFormat kVinsFormat;
extern const CalibrationFormat kZedFormat;

// What the formats share. Each throws InputError, naming the file and the key.

/// For a format that has one file to a rig.
const Document& only_document(const Documents& documents);

std::string unused_warning(const Document& unused, const std::filesystem::path& used);

/// Puts the left of two files first, if their names tell.
void put_left_first(Documents& documents);

/// The left and the right camera, of those in a file that has one entry for each in `topics`. They are chosen
/// by the images' topics or folders, and else are the first two.
std::array<std::size_t, 2> choose_cameras(const Document& document, const std::vector<std::string>& topics,
                                          const ImageFacts& images, RigParts& parts);

/// From the keys `fx`, `fy`, `cx` and `cy`, or four others.
StatedCamera read_intrinsics(const Document& document, const std::string& prefix,
                             const std::array<const char*, 4>& keys = {"fx", "fy", "cx", "cy"});

/// An absent one is zero.
std::vector<double> read_coefficients(const Document& document, const std::string& prefix,
                                      std::initializer_list<const char*> keys);

[[noreturn]] void fail_for_model(const Document& document, const std::string& model);

/// From a 3×3 camera matrix, or the left part of a 3×4 projection.
StatedCamera read_camera_matrix(const Document& document, const std::string& key, int columns = 3);

/// From the keys `camera_model`, `intrinsics`, `distortion_model` and `resolution` of Kalibr and EuRoC.
StatedCamera read_kalibr_camera(const Document& document, const std::string& prefix);

/// From the four keys of Kalibr and EuRoC.
std::array<double, 4> read_imu_noise(const Document& document, const std::string& prefix);

/// `model` is any of the names that calibration tools give it.
void set_distortion(StatedCamera& camera, const std::string& model, const std::vector<double>& coefficients,
                    const Document& document);

void set_size(StatedCamera& camera, double width, double height, const Document& document);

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
