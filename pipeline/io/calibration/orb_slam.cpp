#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

bool is_orb_slam(const Document& settings) {  // stella_vslam has the same keys, other than for the size.
  return (settings.has("Camera.fx") || settings.has("Camera1.fx")) && !settings.has("Camera.cols");
}

StatedCamera read_orb_slam_camera(const Document& settings, const std::string& prefix) {
  const std::string type = settings.text_or("Camera.type", "PinHole");
  StatedCamera camera = read_intrinsics(settings, prefix);
  if (type == "PinHole") {
    set_distortion(camera, "radtan", read_coefficients(settings, prefix, {"k1", "k2", "p1", "p2", "k3"}),
                   settings);
  } else if (type == "KannalaBrandt8") {
    set_distortion(camera, "equidistant", read_coefficients(settings, prefix, {"k1", "k2", "k3", "k4"}),
                   settings);
  } else if (type != "Rectified") {
    fail_for_model(settings, type);
  }
  return camera;
}

/// ORB-SLAM2 describes the rectified rig, and for raw images adds the matrices that rectify them.
RigParts read_orb_slam_rectification(const Document& settings) {
  RigParts parts = read_rectified_pair(settings, "LEFT.P", settings, "RIGHT.P");
  parts.left = read_camera_matrix(settings, "LEFT.K");
  parts.right = read_camera_matrix(settings, "RIGHT.K");
  set_distortion(*parts.left, "radtan", settings.numbers("LEFT.D"), settings);
  set_distortion(*parts.right, "radtan", settings.numbers("RIGHT.D"), settings);
  parts.right_from_left = unrectify(read_rotation(settings, "LEFT.R"), read_rotation(settings, "RIGHT.R"),
                                    *parts.right_from_left);
  return parts;
}

RigParts read_orb_slam_cameras(const Document& settings, bool rectified) {
  if (settings.has("LEFT.K") && !rectified) return read_orb_slam_rectification(settings);
  RigParts parts;
  parts.left = read_orb_slam_camera(settings, settings.has("Camera1.fx") ? "Camera1." : "Camera.");
  if (const std::string key = settings.key_among({"Stereo.T_c1_c2", "Tlr"}); settings.has(key)) {
    parts.right = read_orb_slam_camera(settings, "Camera2.");
    parts.right_from_left = read_transform(settings, key).inverse();
  } else if (settings.has("Stereo.b") || settings.has("Camera.bf")) {
    parts.right = parts.left;
    const double baseline = settings.has("Stereo.b") ? settings.number("Stereo.b")
                                                     : settings.number("Camera.bf") / parts.left->fx;
    parts.right_from_left = Se3::translation_by({-baseline, 0, 0});
  }
  return parts;
}

RigParts read_orb_slam(const Documents& documents, const ImageFacts& images) {
  const Document& settings = only_document(documents);
  RigParts parts = read_orb_slam_cameras(settings, images.rectified);
  // One file serves sequences whose sizes differ by a few pixels, as its own for KITTI 04 to 12 does.
  parts.size_is_approximate = true;
  for (std::optional<StatedCamera>* camera : {&parts.left, &parts.right}) {
    if (*camera)
      set_size(**camera, settings.number_or("Camera.width", 0), settings.number_or("Camera.height", 0),
               settings);
  }
  if (const std::string key = settings.key_among({"IMU.T_b_c1", "Tbc"}); settings.has(key)) {
    parts.left_from_imu = read_transform(settings, key).inverse();
    parts.imu_noise = {settings.number("IMU.NoiseGyro"), settings.number("IMU.GyroWalk"),
                       settings.number("IMU.NoiseAcc"), settings.number("IMU.AccWalk")};
  }
  return parts;
}

}  // namespace

const CalibrationFormat kOrbSlamFormat{is_orb_slam, read_orb_slam};

}  // namespace truetrack::pipeline
