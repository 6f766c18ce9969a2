#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/io/poses.h"
#include "pipeline/io/stream.h"
#include "pipeline/io/text/document.h"
#include "truetrack/calibration.h"

namespace truetrack::pipeline {

using Documents = std::vector<Document>;

/// What picks one calibration from a file that holds several.
struct ImageFacts {
  int width = 0;  ///< Zero if there are no images.
  int height = 0;
  bool rectified = false;
  bool kitti_colour = false;  ///< The images are from KITTI's cameras 2 and 3.
};

/// What some calibration files say about a rig. A camera's size is zero where they do not give it.
struct RigParts {
  std::filesystem::path camera_file;
  std::optional<Camera> left;
  std::optional<Camera> right;
  std::optional<Se3> right_from_left;
  bool size_is_approximate = false;
  bool extrinsics_are_assumed = false;

  std::optional<Se3> left_from_imu;
  std::optional<Se3> body_from_imu;  ///< Places the IMU where the layout says what the body is.
  double time_shift_s = 0;
  /// Gyroscope density and random walk, then the accelerometer's.
  std::optional<std::array<double, 4>> imu_noise;

  /// For the frame whose poses the dataset's ground truth gives.
  std::optional<Se3> left_from_body;

  /// Takes from `other` what is absent here.
  void complete_with(const RigParts& other);

  /// Where the files describe two lenses and no baseline, takes the cameras for parallel.
  void assume_absent_extrinsics(double baseline_m);
};

/// True if the document is of a format that `read_rig_parts` knows.
bool is_calibration(const Document& document);

/// Reads any mix of the formats in docs/calibration-files.md, in which at most one describes the cameras.
RigParts read_rig_parts(const Documents& documents, const ImageFacts& images);

/// Checks the parts against each other and against the size of the images, which is in `images` for the
/// left camera and in `right_size` for the right. A positive `baseline_m` replaces the baseline's length.
Calibration assemble_calibration(const RigParts& parts, const ImageFacts& images,
                                 std::array<int, 2> right_size, double baseline_m, const Warn& warn);

}  // namespace truetrack::pipeline
