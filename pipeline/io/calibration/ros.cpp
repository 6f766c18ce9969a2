#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/text/sides.h"

namespace truetrack::pipeline {
namespace {

// Each value has one name in a camera_info file, one in a ROS 1 message and one in a ROS 2 message.
std::string camera_matrix_key(const Document& info) { return info.key_among({"camera_matrix", "K", "k"}); }
std::string projection_key(const Document& info) { return info.key_among({"projection_matrix", "P", "p"}); }

bool is_camera_info(const Document& info) {
  return info.has(camera_matrix_key(info)) && info.has(projection_key(info));
}

/// Drivers that do not rectify leave R and P at zero.
bool is_unset(const Document& info, const std::string& key) {
  return info.numbers(key) == std::vector<double>(info.count(key));
}

/// The matrices are for the whole sensor (REP 104), unless the images show that the driver has adapted them.
void apply_region_and_binning(const Document& info, const ImageFacts& images, StatedCamera& camera) {
  if (camera.width == images.width && camera.height == images.height) return;
  const bool has_region = info.number_or("roi.width", 0) > 0;
  const double bin_x = std::max(info.number_or("binning_x", 1), 1.0);
  const double bin_y = std::max(info.number_or("binning_y", 1), 1.0);
  if (!has_region && bin_x == 1 && bin_y == 1) return;
  camera.fx /= bin_x;
  camera.fy /= bin_y;
  camera.cx = (camera.cx - info.number_or("roi.x_offset", 0) + 0.5) / bin_x - 0.5;
  camera.cy = (camera.cy - info.number_or("roi.y_offset", 0) + 0.5) / bin_y - 0.5;
  set_size(camera, std::floor((has_region ? info.number("roi.width") : camera.width) / bin_x),
           std::floor((has_region ? info.number("roi.height") : camera.height) / bin_y), info);
}

StatedCamera read_camera_info(const Document& info, const ImageFacts& images) {
  const bool rectified = images.rectified && !is_unset(info, projection_key(info));
  StatedCamera camera = rectified ? read_camera_matrix(info, projection_key(info), 4)
                                  : read_camera_matrix(info, camera_matrix_key(info));
  if (!rectified) {
    set_distortion(camera, info.text_or("distortion_model", "plumb_bob"),
                   info.numbers(info.key_among({"distortion_coefficients", "D", "d"})), info);
  }
  set_size(camera, info.number(info.key_among({"image_width", "width"})),
           info.number(info.key_among({"image_height", "height"})), info);
  apply_region_and_binning(info, images, camera);
  return camera;
}

Se3 read_rectification(const Document& info) {
  const std::string key = info.key_among({"rectification_matrix", "R", "r"});
  return !info.has(key) || is_unset(info, key) ? Se3() : read_rotation(info, key);
}

host::Vector3 read_info_offset(const Document& info) {
  if (is_unset(info, projection_key(info))) return host::Vector3::Zero();
  return read_projection_offset(info, projection_key(info)).translation;
}

/// ROS has the baseline in the right projection, as a negative offset. Drivers also put it in the left one,
/// with either sign, or in both.
bool has_right_camera_s_offset(const Document& info, const Document& other) {
  return read_info_offset(info).sum() < 0 && read_info_offset(other).norm() == 0;
}

host::Vector3 read_info_baseline(const Document& left, const Document& right, RigParts& parts) {
  const host::Vector3 of_left = read_info_offset(left);
  const host::Vector3 of_right = read_info_offset(right);
  if (of_left.norm() == 0) return of_right;
  if (of_right.norm() == 0) return of_left.sum() < 0 ? of_left : -of_left;
  constexpr double kSameShare = 0.02;
  if ((of_right - of_left).norm() < kSameShare * of_right.norm())
    return of_right.sum() < 0 ? of_right : -of_right;
  if ((of_right + of_left).norm() < kSameShare * of_right.norm()) {
    parts.warnings.push_back(
        fmt::format("{}: the projections put each camera {:.4g} m from a point between them. If that is the "
                    "whole baseline, "
                    "give it with --baseline-m.",
                    right.file().string(), of_right.norm()));
  }
  return of_right - of_left;
}

/// The bag reader notes each message's `side`. Files may tell it by their names.
bool are_named_left_and_right(const Document& left, const Document& right) {
  if (left.has("side")) return left.text_or("side", "") == "left";
  return side_mark(left.file().native(), right.file().native()).value_or(SideMark::kNumber) !=
         SideMark::kNumber;
}

RigParts read_camera_infos(const Documents& documents, const ImageFacts& images) {
  if (documents.size() > 2)
    documents[2].fail("this is a third camera", "Give the left and the right one with --calib");
  const Document* left = &documents.front();
  const Document* right = &documents.back();
  if (!are_named_left_and_right(*left, *right) &&
      (are_named_left_and_right(*right, *left) || has_right_camera_s_offset(*left, *right))) {
    std::swap(left, right);
  }

  RigParts parts;
  parts.camera_file = right->file();
  parts.left = read_camera_info(*left, images);
  if (left == right) return parts;
  if (has_right_camera_s_offset(*left, *right) && !left->has("side")) {
    parts.warnings.push_back(left->file().string() +
                             ": by its name it is taken for the left camera, though its projection "
                             "is that of a right one. If it is the right camera, exchange the files' names.");
  }
  parts.right = read_camera_info(*right, images);
  const Se3 baseline = Se3::translation_by(read_info_baseline(*left, *right, parts));
  const std::array rotations{read_rectification(*left), read_rectification(*right)};
  parts.right_from_left = images.rectified ? baseline : unrectify(rotations[0], rotations[1], baseline);
  if (images.rectified) parts.rectified_from_raw = rotations;
  return parts;
}

}  // namespace

const CalibrationFormat kRosFormat{is_camera_info, read_camera_infos};

}  // namespace truetrack::pipeline
