#include <utility>

#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

// Each value has one name in a camera_info file, one in a ROS 1 message and one in a ROS 2 message.
std::string camera_matrix_key(const Document& info) { return info.key_among({"camera_matrix", "K", "k"}); }
std::string projection_key(const Document& info) { return info.key_among({"projection_matrix", "P", "p"}); }

bool is_camera_info(const Document& info) {
  return info.has(camera_matrix_key(info)) && info.has(projection_key(info));
}

Camera read_camera_info(const Document& info, bool rectified) {
  Camera camera = rectified ? read_camera_matrix(info, projection_key(info), 4)
                            : read_camera_matrix(info, camera_matrix_key(info));
  if (!rectified) {
    set_distortion(camera, info.text_or("distortion_model", "plumb_bob"),
                   info.numbers(info.key_among({"distortion_coefficients", "D", "d"})), info);
  }
  set_size(camera, info.number(info.key_among({"image_width", "width"})),
           info.number(info.key_among({"image_height", "height"})), info);
  return camera;
}

Se3 read_rectification(const Document& info) {
  return read_rotation(info, info.key_among({"rectification_matrix", "R", "r"}));
}

RigParts read_camera_infos(const Documents& documents, const ImageFacts& images) {
  if (documents.size() > 2)
    documents[2].fail("this is a third camera", "Give the left and the right one with --calib");
  const Document* left = &documents.front();
  const Document* right = &documents.back();
  // Only the second camera of a pair has the baseline in its projection.
  const auto has_offset = [](const Document& info) {
    return read_projection_offset(info, projection_key(info)).translation.norm() > 0;
  };
  if (left != right && has_offset(*left) && !has_offset(*right)) std::swap(left, right);

  RigParts parts;
  parts.camera_file = right->file();
  parts.left = read_camera_info(*left, images.rectified);
  if (left == right) return parts;
  parts.right = read_camera_info(*right, images.rectified);
  const Se3 baseline =
      *read_rectified_pair(*left, projection_key(*left), *right, projection_key(*right)).right_from_left;
  parts.right_from_left = images.rectified
                              ? baseline
                              : unrectify(read_rectification(*left), read_rectification(*right), baseline);
  return parts;
}

}  // namespace

const CalibrationFormat kRosFormat{is_camera_info, read_camera_infos};

}  // namespace truetrack::pipeline
