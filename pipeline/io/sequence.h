#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "pipeline/io/input_frame.h"
#include "pipeline/io/input_settings.h"
#include "pipeline/io/stream.h"
#include "truetrack/calibration.h"

namespace truetrack::pipeline {

/// Seeks in a recording whose frames could be numbered only by reading all before them. It counts the left
/// camera's images instead, which are as many as the frames unless some lack a partner.
struct FrameIndex {
  std::function<std::int64_t(std::size_t image)> time_of;
  /// Starts early enough to give the frames from that image on as a pass from the start would.
  std::function<Stream<InputFrame>(std::size_t image)> frames_from_before;
};

/// A recording with its calibration, checked and ready to be read once.
struct Sequence {
  std::string layout;
  std::filesystem::path calibration_file;
  Calibration calibration;                 ///< With an IMU only if the recording has one.
  std::optional<std::size_t> frame_count;  ///< Exact for files; what a video or a bag states.
  Stream<InputFrame> frames;               ///< Their images still have to be decoded.
  bool live = false;                       ///< Reading a frame waits for it, so none is read ahead.
  /// Set where reading a frame decodes it, as in a video. The frames up to that one then come without images.
  std::function<void(std::size_t frame)> omit_images_before = nullptr;
  bool has_extrinsics = true;                                   ///< See InputSettings::extrinsics_optional.
  std::optional<ImuCalibration> calibrated_imu = std::nullopt;  ///< Also if the recording has no IMU.
  std::array<std::string, 2> topics{};                          ///< The left and the right one, in a bag.
  std::optional<FrameIndex> index = std::nullopt;               ///< Set for a bag.
  bool names_files = false;  ///< Its frames hold only the names of their images, and so are small.
};

/// Reads all text of a recording before the first frame is tracked, so that a fault in its last line costs
/// seconds instead of a whole run. Throws InputError.
///
/// `check_rig` checks the calibration against the first images. A job that expects a wrong rig turns it off.
Sequence open_sequence(const std::filesystem::path& input, const InputSettings& settings, const Warn& warn,
                       bool check_rig = true);

struct RecordingLength {
  std::size_t frames = 0;
  bool has_images = true;
};

/// Decodes nothing, and counts no further than `enough`, which also stands for a length that is not stated.
/// Throws InputError.
RecordingLength estimate_length(const std::filesystem::path& input, const InputSettings& settings,
                                std::size_t enough);

/// For frames that can be read only once, and that have both images in their `left`. The calibration is the
/// user's, and is held against `sample`.
Sequence open_live_sequence(const std::string& name, const InputFrame& sample, Stream<InputFrame> frames,
                            const InputSettings& settings, const Warn& warn);

/// The left camera as the user's files state it, if they do without knowing the images' size.
std::optional<Camera> given_left_camera(const InputSettings& settings);

}  // namespace truetrack::pipeline
