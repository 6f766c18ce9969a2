#include <fmt/core.h>

#include <algorithm>

#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

std::string basalt_model_key(std::size_t camera) {
  return fmt::format("value0.intrinsics.{}.camera_type", camera);
}

bool is_basalt(const Document& calib) { return calib.has(basalt_model_key(0)); }

StatedCamera read_basalt_camera(const Document& calib, std::size_t index, std::size_t count) {
  const std::string model = calib.text_or(basalt_model_key(index), "");
  const std::string prefix = fmt::format("value0.intrinsics.{}.intrinsics.", index);
  StatedCamera camera = read_intrinsics(calib, prefix);
  if (model == "pinhole" || model == "pinhole-radtan8") {
    set_distortion(camera, "radtan",
                   read_coefficients(calib, prefix, {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"}), calib);
  } else if (model == "kb4") {
    set_distortion(camera, "equidistant", read_coefficients(calib, prefix, {"k1", "k2", "k3", "k4"}), calib);
  } else if (model == "ds") {
    camera.distortion = Distortion::kDoubleSphere;
    camera.coefficients = {calib.number(prefix + "xi"), calib.number(prefix + "alpha")};
  } else if (model == "eucm" || model == "ucm") {
    camera.distortion = Distortion::kExtendedUnified;
    camera.coefficients = {calib.number(prefix + "alpha"),
                           model == "ucm" ? 1 : calib.number(prefix + "beta")};
  } else {
    fail_for_model(calib, model);
  }
  const std::vector<double> sizes = calib.numbers("value0.resolution", 2 * count);
  set_size(camera, sizes[2 * index], sizes[2 * index + 1], calib);
  return camera;
}

Se3 read_imu_from_camera(const Document& calib, std::size_t index) {
  const std::string key = fmt::format("value0.T_imu_cam.{}", index);
  const auto at = [&](const char* name) { return calib.number(key + "." + name); };
  const auto pose =
      pose_from_quaternion({at("qw"), at("qx"), at("qy"), at("qz")}, {at("px"), at("py"), at("pz")});
  if (!pose) calib.fail(key + " holds no unit quaternion", "Correct it");
  return *pose;
}

RigParts read_basalt(const Documents& documents, const ImageFacts& images) {
  const Document& calib = only_document(documents);
  std::size_t count = 0;
  while (calib.has(basalt_model_key(count))) ++count;
  RigParts parts;
  const auto [left, right] = choose_cameras(calib, std::vector<std::string>(count), images, parts);
  parts.left = read_basalt_camera(calib, left, count);
  const Se3 imu_from_left = read_imu_from_camera(calib, left);
  if (count > 1) {
    parts.right = read_basalt_camera(calib, right, count);
    parts.right_from_left = read_imu_from_camera(calib, right).inverse() * imu_from_left;
  }
  // A calibration of the cameras alone has the first one in the IMU's place.
  if (read_imu_from_camera(calib, 0).log().norm() == 0) return parts;

  parts.left_from_imu = imu_from_left.inverse();
  parts.time_shift_s = 1e-9 * calib.number_or("value0.cam_time_offset_ns", 0);
  if (calib.count("value0.gyro_noise_std") == 0) return parts;
  const auto worst_axis = [&calib](const std::string& name) {
    const std::vector<double> axes =
        calib.numbers("value0." + name, calib.count("value0." + name) == 1 ? 1 : 3);
    return *std::max_element(axes.begin(), axes.end());
  };
  parts.imu_noise = {worst_axis("gyro_noise_std"), worst_axis("gyro_bias_std"), worst_axis("accel_noise_std"),
                     worst_axis("accel_bias_std")};
  return parts;
}

}  // namespace

const CalibrationFormat kBasaltFormat{is_basalt, read_basalt, true};

}  // namespace truetrack::pipeline
