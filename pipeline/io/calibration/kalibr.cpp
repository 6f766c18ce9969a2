#include "pipeline/io/calibration/formats.h"

namespace truetrack::pipeline {
namespace {

/// Kalibr writes `T_cam_imu`; OpenVINS also takes its inverse, `T_imu_cam`.
std::optional<Se3> read_camera_from_imu(const Document& chain, const std::string& camera) {
  if (chain.has(camera + "T_cam_imu")) return read_transform(chain, camera + "T_cam_imu");
  if (chain.has(camera + "T_imu_cam")) return read_transform(chain, camera + "T_imu_cam").inverse();
  return std::nullopt;
}

bool is_camera_chain(const Document& document) { return document.has("cam0.intrinsics"); }

RigParts read_camera_chain(const Documents& documents, const ImageFacts& /*images*/) {
  const Document& chain = only_document(documents);
  RigParts parts;
  parts.left = read_kalibr_camera(chain, "cam0.");
  parts.left_from_imu = read_camera_from_imu(chain, "cam0.");
  parts.time_shift_s = chain.number_or("cam0.timeshift_cam_imu", 0);
  if (!chain.has("cam1.intrinsics")) return parts;

  parts.right = read_kalibr_camera(chain, "cam1.");
  const std::optional<Se3> right_from_imu = read_camera_from_imu(chain, "cam1.");
  if (chain.has("cam1.T_cn_cnm1")) {
    parts.right_from_left = read_transform(chain, "cam1.T_cn_cnm1");
  } else if (right_from_imu && parts.left_from_imu) {
    parts.right_from_left = *right_from_imu * parts.left_from_imu->inverse();
  }
  return parts;
}

/// Kalibr reads the values at the top level, and writes them under `imu0`.
std::string imu_prefix(const Document& document) {
  return document.has("imu0.gyroscope_noise_density") ? "imu0." : "";
}

bool is_kalibr_imu(const Document& document) {
  return document.has(imu_prefix(document) + "gyroscope_noise_density");
}

RigParts read_kalibr_imu(const Documents& documents, const ImageFacts& /*images*/) {
  const Document& imu = only_document(documents);
  RigParts parts;
  parts.imu_noise = read_imu_noise(imu, imu_prefix(imu));
  return parts;
}

}  // namespace

const CalibrationFormat kKalibrFormat{is_camera_chain, read_camera_chain};
const CalibrationFormat kKalibrImuFormat{is_kalibr_imu, read_kalibr_imu};

}  // namespace truetrack::pipeline
