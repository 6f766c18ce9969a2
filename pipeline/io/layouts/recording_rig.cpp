#include "pipeline/io/layouts/recording_rig.h"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "pipeline/io/calibration/resolution.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"

namespace truetrack::pipeline {
namespace {

void complete_with_mounting(const Recording::Mounting& mounting, RigParts& parts) {
  const auto& [left_from_raw, right_from_raw] = parts.rectified_from_raw;
  if (mounting.right_from_left && !parts.has_baseline())
    parts.right_from_left = right_from_raw * *mounting.right_from_left * left_from_raw.inverse();
  if (mounting.left_from_imu && !parts.left_from_imu)
    parts.left_from_imu = left_from_raw * *mounting.left_from_imu;
  if (mounting.left_from_body) parts.left_from_body = left_from_raw * *mounting.left_from_body;
}

}  // namespace

Documents read_given_calibration(const InputSettings& settings) {
  Documents given;
  for (const std::string& file : settings.calibration_files) {
    const Documents found =
        std::filesystem::is_directory(file) ? find_calibration(file) : Documents{read_document(file)};
    if (found.empty())
      throw InputError(file, "there is no calibration in this folder", "Give the files themselves");
    given.insert(given.end(), found.begin(), found.end());
  }
  return given;
}

RecordingRig::RecordingRig(const Recording& recording, const InputSettings& settings)
    : recording_(recording), given_(read_given_calibration(settings)), rectified_(settings.rectified) {}

ImageFacts RecordingRig::images_of_size(int width, int height) const {
  ImageFacts images{width, height, rectified_ || recording_.rectified, recording_.kitti_colour};
  images.rectified_by_name = recording_.rectified && !rectified_;
  images.cameras = recording_.cameras;
  return images;
}

RigParts RecordingRig::parts(const ImageFacts& images) const {
  RigParts parts = read_rig_parts(given_, images);
  if (!given_.empty() && parts.is_empty()) {
    throw InputError(
        given_[0].file(), "no camera matrix was found in it",
        "Give every file of the calibration, each with its own --calib, and name the matrices as "
        "docs/calibration-files.md does");
  }
  try {
    ImageFacts of_own = images;
    if (parts.left)
      of_own.rectified_by_name = true;  // Only its IMU counts then, so its lenses may be the raw ones.
    RigParts own = read_rig_parts(recording_.calibration(), of_own);
    if (!own.left_from_imu && recording_.body == Recording::Body::kLeftCamera)
      own.left_from_imu = own.body_from_imu;
    if (parts.left || own.left || given_.empty()) parts.complete_with(own);
  } catch (const InputError&) {
    if (!parts.left) throw;
  }
  complete_with_mounting(recording_.mounting, parts);
  return parts;
}

bool RecordingRig::is_stacked(const std::filesystem::path& input, const ImageView& whole) const {
  const auto misfit = [this](int width, int height) {
    try {
      const RigParts found = parts(images_of_size(width, height));
      if (found.left) return off_centre(*found.left, width, height, found.size_is_approximate);
    } catch (const InputError&) {
      // It is not for this size. Any other fault shows again when the halves are calibrated.
    }
    return std::numeric_limits<double>::infinity();
  };
  constexpr double kFarOffCentre = 0.15;
  const double side_by_side = misfit(whole.width / 2, whole.height);
  const double stacked = misfit(whole.width, whole.height / 2);
  const double best = std::min(side_by_side, stacked);
  if (best > kFarOffCentre && misfit(whole.width, whole.height) < best) {
    throw InputError(
        input,
        fmt::format(
            "[resolution] the calibration fits the whole {}x{} frame and not its halves, so this is only "
            "one camera",
            whole.width, whole.height),
        "Give both cameras' images, if need be with --left and --right, or the calibration for this "
        "resolution");
  }
  return stacked < side_by_side;
}

std::optional<std::filesystem::path> RecordingRig::given_imu_file() const {
  for (const Document& file : given_) {
    if (file.has("gyroscope_noise_density") || file.has("imu0.gyroscope_noise_density")) return file.file();
  }
  return std::nullopt;
}

std::optional<Se3> RecordingRig::body_from_left(const RigParts& parts) const {
  using Body = Recording::Body;
  std::optional<Se3> found;
  if (parts.left_from_body && (recording_.body != Body::kLeftCamera || recording_.kitti_colour)) {
    found = parts.left_from_body->inverse();
  } else if (recording_.body == Body::kImu && parts.left_from_imu) {
    found = parts.left_from_imu->inverse();
  } else if (recording_.body == Body::kLeftCamera) {
    found = Se3();
  }
  if (found && parts.left->camera_from_stated) found = *found * parts.left->camera_from_stated->inverse();
  return found;
}

}  // namespace truetrack::pipeline
