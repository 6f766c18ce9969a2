#pragma once

#include <filesystem>
#include <optional>

#include "pipeline/io/layouts/recording.h"

namespace truetrack::pipeline {

/// The user's calibration files, with a folder standing for those in it.
Documents read_given_calibration(const InputSettings& settings);

/// What is known of a recording's rig. The user's files come first, and the recording's own fill what those
/// leave open. Each call throws InputError.
class RecordingRig {
 public:
  /// The recording has to outlive it.
  RecordingRig(const Recording& recording, const InputSettings& settings);

  /// With what the recording and the settings say of them.
  [[nodiscard]] ImageFacts images_of_size(int width, int height) const;

  [[nodiscard]] RigParts parts(const ImageFacts& images) const;

  /// Whether a joined frame has one image above the other. Of the two ways to halve it, the right one leaves
  /// the principal point nearer to the centre. It is refused if the calibration is for the whole.
  [[nodiscard]] bool is_stacked(const std::filesystem::path& input, const ImageView& whole) const;

  /// For the body whose poses the ground truth gives, if the rig places it.
  [[nodiscard]] std::optional<Se3> body_from_left(const RigParts& parts) const;

  /// One of the user's files that is only about the IMU, if there is any.
  [[nodiscard]] std::optional<std::filesystem::path> given_imu_file() const;

 private:
  const Recording& recording_;
  Documents given_;
  bool rectified_;
};

}  // namespace truetrack::pipeline
