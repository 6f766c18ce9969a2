#include "pipeline/io/sequence.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "pipeline/io/calibration/stereo_check.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/imu_feed.h"
#include "pipeline/io/layouts/recording.h"

namespace truetrack::pipeline {
namespace {

Stream<InputFrame> frames_as_set(Stream<InputFrame> frames, const InputSettings& settings) {
  return [frames = std::move(frames), settings, count = 0](InputFrame& frame) mutable {
    if ((settings.max_frames > 0 && count++ >= settings.max_frames) || !frames(frame)) return false;
    if (!settings.swap_cameras) return true;
    std::swap(frame.left, frame.right);
    if (frame.tracks) {
      for (Sighting& sighting : frame.tracks->sightings) std::swap(sighting.left, sighting.right);
    }
    return true;
  };
}

Playback play_as_set(const Recording& recording, const InputSettings& settings, const Warn& warn) {
  Playback playback = recording.play(warn);
  playback.frames = frames_as_set(std::move(playback.frames), settings);
  return playback;
}

std::size_t check_and_count_frames(const Playback& playback, bool whole, const std::filesystem::path& input,
                                   const Warn& warn) {
  std::size_t count = 0;
  bool covered = false;
  for (InputFrame frame; playback.frames(frame); ++count) {
    if (playback.truth && playback.truth(frame)) covered = true;
  }
  if (playback.truth && !covered)
    warn(input.string() + ": the ground truth has no pose at the time of any frame.");
  for (ImuSample sample; whole && playback.imu && playback.imu(sample);) continue;
  return count;
}

/// The first frame that has both its images, decoded, or the first frame of tracks.
InputFrame first_whole_frame(const Playback& playback, const std::filesystem::path& input) {
  constexpr int kMostTried = 500;
  InputFrame frame;
  std::optional<InputError> first_fault;
  for (int tried = 0; tried < kMostTried && playback.frames(frame); ++tried) {
    if (frame.tracks) return frame;
    frame.left.decode();
    frame.right.decode();
    const InputImage& image = frame.left.fault().empty() ? frame.right : frame.left;
    if (image.fault().empty()) return frame;
    if (first_fault) continue;
    first_fault.emplace(image.origin(), image.fault() + ", and no frame at the start has both its images",
                        "Check the images, and that both cameras are stamped by one clock");
  }
  if (first_fault) throw InputError(*first_fault);
  throw InputError(input, "there are no frames", "Check that the recording is whole");
}

Documents given_documents(const InputSettings& settings) {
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

/// The user's files come first, and the recording's own fill what those leave open.
RigParts gather_rig_parts(const Recording& recording, const InputSettings& settings,
                          const ImageFacts& images) {
  const Documents given = given_documents(settings);
  RigParts parts = read_rig_parts(given, images);
  try {
    RigParts own = read_rig_parts(recording.calibration(), images);
    if (!own.left_from_imu && recording.body == Recording::Body::kLeftCamera)
      own.left_from_imu = own.body_from_imu;
    if (parts.left || own.left || given.empty()) parts.complete_with(own);
  } catch (const InputError&) {
    if (!parts.left) throw;
  }
  return parts;
}

void load_mask(const std::filesystem::path& file, Camera& camera) {
  const GreyImage image = read_image(file);
  if (image.width != camera.width || image.height != camera.height) {
    throw InputError(file,
                     fmt::format("the mask is {}x{}, and the images are {}x{}", image.width, image.height,
                                 camera.width, camera.height),
                     "Draw it at the size of one camera's images");
  }
  for (int y = 0; y < image.height; ++y) {
    const std::uint8_t* row = image.view().data + y * image.pitch;
    camera.mask.insert(camera.mask.end(), row, row + image.width);
  }
  // Half of the brightest value divides 0 from 1 as well as a JPEG's nearly black from its nearly white.
  const int brightest = *std::max_element(camera.mask.begin(), camera.mask.end());
  if (brightest == 0)
    throw InputError(file, "the mask hides the whole image", "Paint white where tracking is allowed");
  for (std::uint8_t& value : camera.mask) value = 2 * value > brightest ? 255 : 0;
}

void load_masks(const std::filesystem::path& folder, const InputSettings& settings,
                Calibration& calibration) {
  std::optional<std::filesystem::path> left = find_entry(folder, {"mask_left.png", "mask.png"});
  std::optional<std::filesystem::path> right = find_entry(folder, {"mask_right.png", "mask.png"});
  if (!settings.masks.empty()) {
    left = settings.masks.front();
    right = settings.masks.back();
  }
  if (settings.swap_cameras) std::swap(left, right);
  if (left) load_mask(*left, calibration.left);
  if (right) load_mask(*right, calibration.right);
}

std::optional<Se3> find_body_from_left(const Recording& recording, const RigParts& parts) {
  const bool of_oxts = recording.body == Recording::Body::kUnknown;
  if (parts.left_from_body && (of_oxts || recording.kitti_colour || recording.body == Recording::Body::kImu))
    return parts.left_from_body->inverse();
  if (recording.body == Recording::Body::kImu && parts.left_from_imu) return parts.left_from_imu->inverse();
  return recording.body == Recording::Body::kLeftCamera ? std::optional(Se3()) : std::nullopt;
}

/// Masks are looked for in `folder`, which may be empty.
RigParts calibrate_sequence(const Recording& recording, const std::filesystem::path& input,
                            const std::filesystem::path& folder, const InputSettings& settings,
                            const Warn& warn, bool check_rig, Calibration& calibration) {
  const InputFrame frame = first_whole_frame(play_as_set(recording, settings, ignore_warning), input);
  const ImageView left = frame.left.view();
  const ImageView right = frame.right.view();
  ImageFacts images{left.width, left.height, settings.rectified || recording.rectified,
                    recording.kitti_colour};
  RigParts parts = gather_rig_parts(recording, settings, images);
  if (parts.camera_file.empty()) throw InputError(input, "no calibration found", "Give it with --calib FILE");
  if (settings.extrinsics_optional) parts.assume_absent_extrinsics(settings.baseline_m);
  calibration = assemble_calibration(parts, images, {right.width, right.height}, settings.baseline_m, warn);
  if (!frame.tracks) load_masks(folder, settings, calibration);
  if (!check_rig) return parts;

  std::optional<Calibration> rectified;
  try {
    images.rectified = true;
    rectified = assemble_calibration(gather_rig_parts(recording, settings, images), images,
                                     {right.width, right.height}, settings.baseline_m, ignore_warning);
  } catch (const InputError&) {
    // The files describe raw images only.
  }
  check_against_matches(calibration, rectified,
                        frame.tracks ? frame.tracks->sightings : match_without_calibration(left, right),
                        parts.camera_file, warn);
  return parts;
}

}  // namespace

Sequence open_sequence(const std::filesystem::path& input, const InputSettings& settings, const Warn& warn,
                       bool check_rig) {
  const Recording recording = open_recording(input, settings, warn);
  Sequence sequence;
  sequence.layout = recording.layout;
  const RigParts parts =
      calibrate_sequence(recording, input, folder_of(input), settings, warn, check_rig, sequence.calibration);
  sequence.calibration_file = parts.camera_file;
  sequence.has_extrinsics = !parts.extrinsics_are_assumed;
  sequence.calibrated_imu = sequence.calibration.imu;

  const auto most = static_cast<std::size_t>(settings.max_frames);
  if (!recording.stated_frames) {
    sequence.frame_count =
        check_and_count_frames(play_as_set(recording, settings, ignore_warning), most == 0, input, warn);
  } else if (*recording.stated_frames > 0) {
    sequence.frame_count = most > 0 ? std::min(most, *recording.stated_frames) : *recording.stated_frames;
  }

  Playback playback = play_as_set(recording, settings, warn);
  std::optional<ImuCalibration>& imu = sequence.calibration.imu;
  if (playback.imu && !imu)
    warn(input.string() + ": the IMU is not used, as the calibration does not say where it is.");
  if (!playback.imu) imu.reset();
  const std::optional<Se3> body_from_left = find_body_from_left(recording, parts);
  if (playback.truth && !body_from_left) {
    warn(input.string() +
         ": the ground truth is not used, as the calibration does not relate it to the camera.");
    playback.truth = nullptr;
  }
  sequence.omit_images_before = playback.omit_images_before;
  ImuFeed imu_feed(imu ? std::move(playback.imu) : nullptr, imu ? imu->time_shift_s : 0, input, warn);
  sequence.frames = [playback = std::move(playback), imu_feed = std::move(imu_feed),
                     body_from_left](InputFrame& frame) mutable {
    if (!playback.frames(frame)) return false;
    imu_feed.take_until(frame.timestamp_ns, frame.imu);
    const std::optional<Se3> truth = playback.truth ? playback.truth(frame) : std::nullopt;
    frame.truth = truth ? std::optional(host::to_pose(*truth * *body_from_left)) : std::nullopt;
    return true;
  };
  return sequence;
}

Sequence open_live_sequence(const std::string& name, const InputFrame& sample, Stream<InputFrame> frames,
                            const InputSettings& settings, const Warn& warn) {
  Recording still;
  still.calibration = [] { return Documents(); };
  still.play = [&sample](const Warn& /*warn*/) {
    const auto repeat_sample = [&sample](InputFrame& frame) {
      frame = sample;
      return true;
    };
    return Playback{repeat_sample, nullptr, nullptr};
  };
  Sequence sequence;
  sequence.calibration_file =
      calibrate_sequence(still, name, {}, settings, warn, true, sequence.calibration).camera_file;
  sequence.calibration.imu.reset();
  sequence.frames = frames_as_set(std::move(frames), settings);
  sequence.live = true;
  return sequence;
}

std::optional<Camera> given_left_camera(const InputSettings& settings, int width, int height) {
  const Documents given = given_documents(settings);
  try {
    return read_rig_parts(given, {width, height, settings.rectified, false}).left;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace truetrack::pipeline
