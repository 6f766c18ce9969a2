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
  bool kitti_colour = false;             ///< The images are from KITTI's cameras 2 and 3.
  bool rectified_by_name = false;        ///< Only a topic's name says `rectified`, and not the user.
  int exif_orientation = 1;              ///< 1 is upright, and 5 to 8 exchange the width and the height.
  std::array<std::string, 2> cameras{};  ///< The left and right topics or folders, if there are any.
};

/// A camera from a file. One whose sensor is tilted is fitted anew, in axes that are turned a little.
struct StatedCamera : Camera {
  std::optional<Se3> camera_from_stated;
  double refit_error_px = 0;
};

/// What some calibration files say about a rig. A camera's size is zero where they do not give it. The
/// poses are in the cameras' stated axes.
struct RigParts {
  std::filesystem::path camera_file;
  std::optional<StatedCamera> left;
  std::optional<StatedCamera> right;
  std::optional<Se3> right_from_left;
  std::array<Se3, 2> rectified_from_raw{};  ///< Where the cameras are a CameraInfo's rectified ones.
  bool size_is_approximate = false;
  bool extrinsics_are_assumed = false;

  std::optional<Se3> left_from_imu;
  std::optional<Se3> body_from_imu;  ///< Places the IMU where the layout says what the body is.
  double time_shift_s = 0;
  /// Gyroscope density and random walk, then the accelerometer's.
  std::optional<std::array<double, 4>> imu_noise;

  /// For the frame whose poses the dataset's ground truth gives.
  std::optional<Se3> left_from_body;

  std::vector<std::string> warnings;  ///< `assemble_calibration` gives them out.

  [[nodiscard]] bool has_baseline() const {
    return right_from_left && right_from_left->translation.norm() > 0;
  }
  [[nodiscard]] bool is_empty() const { return !left && !body_from_imu && !imu_noise; }

  /// Takes from `other` what is absent here.
  void complete_with(const RigParts& other);

  /// Where the files describe two lenses and no baseline, takes the cameras for parallel.
  void assume_absent_extrinsics(double baseline_m);
};

/// True if the document is of a format that `read_rig_parts` knows.
bool is_calibration(const Document& document);

/// Reads any mix of the formats in docs/calibration-files.md, in which at most one describes the cameras.
RigParts read_rig_parts(const Documents& documents, const ImageFacts& images);

/// The other files that are read with this one, as VINS-Fusion's config names its cameras'.
std::vector<std::filesystem::path> files_named_in(const Document& document);

/// The left, right and IMU topics that the files name. Each may be empty.
std::vector<std::string> noted_topics(const Documents& documents);

/// Checks the parts against each other and against the size of the images, which is in `images` for the
/// left camera and in `right_size` for the right. A positive `baseline_m` replaces the baseline's length.
Calibration assemble_calibration(const RigParts& parts, const ImageFacts& images,
                                 std::array<int, 2> right_size, double baseline_m, const Warn& warn);

}  // namespace truetrack::pipeline
