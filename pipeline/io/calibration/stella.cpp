#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

bool is_stella(const Document& config) { return config.has("Camera.cols"); }

/// `Camera` is the rig that stella_vslam tracks with: the rectified one, if there is a `StereoRectifier`.
StatedCamera read_stella_camera(const Document& config) {
  const std::string model = config.text_or("Camera.model", "perspective");
  if (model != "perspective" && model != "fisheye") fail_for_model(config, model);
  StatedCamera camera = read_intrinsics(config, "Camera.");
  if (model == "fisheye") {
    set_distortion(camera, model, read_coefficients(config, "Camera.", {"k1", "k2", "k3", "k4"}), config);
  } else {
    set_distortion(camera, "radtan", read_coefficients(config, "Camera.", {"k1", "k2", "p1", "p2", "k3"}),
                   config);
  }
  set_size(camera, config.number("Camera.cols"), config.number("Camera.rows"), config);
  return camera;
}

StatedCamera read_stella_raw_camera(const Document& config, const std::string& side) {
  const std::string model = config.text_or("StereoRectifier.model", "perspective");
  StatedCamera camera = read_camera_matrix(config, "StereoRectifier.K_" + side);
  set_distortion(camera, model == "perspective" ? "radtan" : model,
                 config.numbers("StereoRectifier.D_" + side), config);
  set_size(camera, config.number("Camera.cols"), config.number("Camera.rows"), config);
  return camera;
}

RigParts read_stella(const Documents& documents, const ImageFacts& images) {
  const Document& config = only_document(documents);
  RigParts parts;
  parts.left = read_stella_camera(config);
  if (!config.has("Camera.focal_x_baseline")) return parts;
  parts.right = parts.left;
  parts.right_from_left =
      Se3::translation_by({-config.number("Camera.focal_x_baseline") / parts.left->fx, 0, 0});
  if (images.rectified || !config.has("StereoRectifier.K_left")) return parts;

  parts.left = read_stella_raw_camera(config, "left");
  parts.right = read_stella_raw_camera(config, "right");
  parts.right_from_left = unrectify(read_rotation(config, "StereoRectifier.R_left"),
                                    read_rotation(config, "StereoRectifier.R_right"), *parts.right_from_left);
  return parts;
}

}  // namespace

const CalibrationFormat kStellaFormat{is_stella, read_stella};

}  // namespace truetrack::pipeline
