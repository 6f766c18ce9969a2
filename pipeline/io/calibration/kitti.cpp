#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

bool is_kitti_odometry(const Document& document) {
  return document.has("P0") || document.has("P3") ||
         (document.has("row1") && document.numbers("row0").size() == 12);
}

/// Four projections from the rectified camera 0, whose poses the ground truth gives.
RigParts read_kitti_odometry(const Documents& documents, const ImageFacts& images) {
  const Document& calib = only_document(documents);
  const std::string name = calib.has("row0") ? "row" : "P";
  const bool colour = calib.has(name + "3") && (images.kitti_colour || !calib.has(name + "0"));
  const std::string left = name + (colour ? "2" : "0");
  RigParts parts = read_rectified_pair(calib, left, calib, name + (colour ? "3" : "1"));
  parts.left_from_body = read_projection_offset(calib, left);
  return parts;
}

bool is_kitti_camera_file(const Document& document) {
  return document.has("P_rect_00") || document.has("P_rect_02");
}

bool is_kitti_raw(const Document& document) {
  return is_kitti_camera_file(document) ||
         (document.has("calib_time") && document.has("R") && !document.has("K1"));
}

StatedCamera read_unrectified_kitti_camera(const Document& calib, const std::string& id) {
  StatedCamera camera = read_camera_matrix(calib, "K_" + id);
  set_distortion(camera, "radtan", calib.numbers("D_" + id, 5), calib);
  return camera;
}

/// `left_from_body` is from the unrectified camera 0. The images' size tells whether they are rectified.
RigParts read_kitti_raw_cameras(const Document& calib, const ImageFacts& images) {
  const std::string left = images.kitti_colour ? "02" : "00";
  const std::string right = images.kitti_colour ? "03" : "01";
  const std::vector<double> raw_size = calib.numbers("S_" + left, 2);
  const bool rectified = images.rectified || raw_size[0] != images.width || raw_size[1] != images.height;
  RigParts parts;
  if (rectified) {
    parts = read_rectified_pair(calib, "P_rect_" + left, calib, "P_rect_" + right);
    parts.left_from_body =
        read_projection_offset(calib, "P_rect_" + left) * read_rotation(calib, "R_rect_00");
  } else {
    parts.left = read_unrectified_kitti_camera(calib, left);
    parts.right = read_unrectified_kitti_camera(calib, right);
    parts.left_from_body = read_transform(calib, "R_" + left, "T_" + left);
    parts.right_from_left =
        read_transform(calib, "R_" + right, "T_" + right) * parts.left_from_body->inverse();
  }
  const std::vector<double> size = rectified ? calib.numbers("S_rect_" + left, 2) : raw_size;
  set_size(*parts.left, size[0], size[1], calib);
  set_size(*parts.right, size[0], size[1], calib);
  parts.camera_file = calib.file();
  return parts;
}

RigParts read_kitti_raw(const Documents& documents, const ImageFacts& images) {
  Documents cameras;
  std::optional<Se3> camera_from_lidar;
  std::optional<Se3> lidar_from_oxts;
  for (const Document& document : documents) {
    if (is_kitti_camera_file(document)) {
      cameras.push_back(document);
    } else {
      (document.has("delta_f") ? camera_from_lidar : lidar_from_oxts) = read_transform(document, "R", "T");
    }
  }
  if (cameras.empty()) return {};
  RigParts parts = read_kitti_raw_cameras(only_document(cameras), images);
  if (camera_from_lidar && lidar_from_oxts) {
    parts.left_from_body = *parts.left_from_body * (*camera_from_lidar * *lidar_from_oxts);
  } else {
    parts.left_from_body.reset();
  }
  return parts;
}

}  // namespace

const CalibrationFormat kKittiOdometryFormat{is_kitti_odometry, read_kitti_odometry};
const CalibrationFormat kKittiRawFormat{is_kitti_raw, read_kitti_raw};

}  // namespace truetrack::pipeline
