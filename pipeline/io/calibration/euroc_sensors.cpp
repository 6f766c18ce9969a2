#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

bool is_euroc_sensor(const Document& document) {
  return document.has("T_BS") && (document.has("intrinsics") || document.has("gyroscope_noise_density"));
}

/// One file to a sensor, with `T_BS` for `body_from_sensor`. The left camera comes first.
RigParts read_euroc_sensors(const Documents& documents, const ImageFacts& /*images*/) {
  RigParts parts;
  for (const Document& sensor : documents) {
    const Se3 body_from_sensor = read_transform(sensor, "T_BS");
    if (!sensor.has("intrinsics")) {
      parts.imu_noise = read_imu_noise(sensor, "");
      parts.body_from_imu = body_from_sensor;
    } else if (!parts.left) {
      parts.camera_file = sensor.file();
      parts.left = read_kalibr_camera(sensor, "");
      parts.left_from_body = body_from_sensor.inverse();
    } else if (!parts.right) {
      parts.right = read_kalibr_camera(sensor, "");
      parts.right_from_left = (*parts.left_from_body * body_from_sensor).inverse();
    } else {
      sensor.fail("this is a third camera", "Give the left and the right one with --calib");
    }
  }
  if (parts.left && parts.body_from_imu) parts.left_from_imu = *parts.left_from_body * *parts.body_from_imu;
  return parts;
}

}  // namespace

const CalibrationFormat kEurocFormat{is_euroc_sensor, read_euroc_sensors};

}  // namespace truetrack::pipeline
