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

std::string chain_prefix(std::size_t camera) { return "cam" + std::to_string(camera) + "."; }

/// Each camera's `T_cn_cnm1` is from the one before it.
std::optional<Se3> follow_chain(const Document& chain, std::size_t to, std::size_t from) {
  std::optional<Se3> later_from_earlier;
  for (std::size_t camera = std::min(to, from) + 1; camera <= std::max(to, from); ++camera) {
    const std::string key = chain_prefix(camera) + "T_cn_cnm1";
    if (!chain.has(key)) return std::nullopt;
    const Se3 step = read_transform(chain, key);
    later_from_earlier = later_from_earlier ? step * *later_from_earlier : step;
  }
  return later_from_earlier && to < from ? later_from_earlier->inverse() : later_from_earlier;
}

RigParts read_camera_chain(const Documents& documents, const ImageFacts& images) {
  const Document& chain = only_document(documents);
  std::vector<std::string> topics;
  while (chain.has(chain_prefix(topics.size()) + "intrinsics"))
    topics.push_back(chain.text_or(chain_prefix(topics.size()) + "rostopic", ""));
  RigParts parts;
  const auto [left, right] = choose_cameras(chain, topics, images, parts);
  parts.left = read_kalibr_camera(chain, chain_prefix(left));
  parts.left_from_imu = read_camera_from_imu(chain, chain_prefix(left));
  parts.time_shift_s = chain.number_or(chain_prefix(left) + "timeshift_cam_imu", 0);
  if (topics.size() < 2) return parts;

  parts.right = read_kalibr_camera(chain, chain_prefix(right));
  parts.right_from_left = follow_chain(chain, right, left);
  const std::optional<Se3> right_from_imu = read_camera_from_imu(chain, chain_prefix(right));
  if (!parts.right_from_left && right_from_imu && parts.left_from_imu)
    parts.right_from_left = *right_from_imu * parts.left_from_imu->inverse();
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
