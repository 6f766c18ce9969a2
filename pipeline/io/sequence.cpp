#include "pipeline/io/sequence.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "pipeline/io/calibration/stereo_check.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/imu_feed.h"
#include "pipeline/io/layouts/masks.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/layouts/recording_rig.h"

namespace truetrack::pipeline {
namespace {

/// `stacked` is set if the frame is joined.
void arrange_as_set(InputFrame& frame, std::optional<bool> stacked, const InputSettings& settings) {
  if (stacked) frame.left.split(*stacked, frame.right);
  if (!settings.swap_cameras) return;
  std::swap(frame.left, frame.right);
  if (!frame.tracks) return;
  for (Sighting& sighting : frame.tracks->sightings) std::swap(sighting.left, sighting.right);
}

Stream<InputFrame> frames_as_set(Stream<InputFrame> frames, std::optional<bool> stacked,
                                 const InputSettings& settings) {
  return [frames = std::move(frames), stacked, settings, count = 0](InputFrame& frame) mutable {
    if ((settings.max_frames > 0 && count++ >= settings.max_frames) || !frames(frame)) return false;
    arrange_as_set(frame, stacked, settings);
    return true;
  };
}

Playback play_as_set(const Recording& recording, std::optional<bool> stacked, const InputSettings& settings,
                     const Warn& warn) {
  Playback playback = recording.play(warn);
  playback.frames = frames_as_set(std::move(playback.frames), stacked, settings);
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
InputFrame first_whole_frame(const Playback& playback, const std::filesystem::path& input,
                             bool joined = false) {
  constexpr int kMostTried = 500;
  InputFrame frame;
  std::optional<InputError> first_fault;
  for (int tried = 0; tried < kMostTried && playback.frames(frame); ++tried) {
    if (frame.tracks) return frame;
    frame.left.decode();
    if (!joined) frame.right.decode();
    const InputImage& image = frame.left.fault().empty() && !joined ? frame.right : frame.left;
    if (image.fault().empty()) return frame;
    if (first_fault) continue;
    first_fault.emplace(image.origin(), image.fault() + ", and no frame at the start has both its images",
                        "Check the images, and that both cameras are stamped by one clock");
  }
  if (first_fault) throw InputError(*first_fault);
  throw InputError(input, "there are no frames", "Check that the recording is whole");
}

void warn_of_unused_settings(const std::filesystem::path& input, const Recording& recording,
                             const InputSettings& settings, const Warn& warn) {
  const auto unused = [&](bool is_unused, const char* flag, const char* reason) {
    if (is_unused) warn(fmt::format("{}: {} is not used, as {}.", input.string(), flag, reason));
  };
  unused(settings.frames_per_second > 0 && !recording.takes_rate, "--fps", "the frames have times");
  unused(!settings.masks.empty() && recording.layout == "tracks", "--mask", "there are no images");
  if (recording.has_topics) return;
  unused(!settings.left_topic.empty(), "--left-topic", "this is no bag");
  unused(!settings.right_topic.empty(), "--right-topic", "this is no bag");
  unused(!settings.imu_topic.empty(), "--imu-topic", "this is no bag");
  unused(!settings.truth_topic.empty(), "--truth-topic", "this is no bag");
}

void hold_against_matches(const RecordingRig& rig, ImageFacts images, const InputFrame& frame,
                          const Sequence& sequence, double baseline_m, const Warn& warn) {
  const ImageView right = frame.right.view();
  std::optional<Calibration> rectified;
  try {
    images.rectified = true;
    rectified = assemble_calibration(rig.parts(images), images, {right.width, right.height}, baseline_m,
                                     ignore_warning);
  } catch (const InputError&) {
    // The files describe raw images only.
  }
  check_against_matches(
      sequence.calibration, rectified,
      frame.tracks ? frame.tracks->sightings : match_without_calibration(frame.left.view(), right),
      sequence.calibration_file, warn);
}

/// A sequence without its frames, and what it takes to read them.
struct CalibratedSequence {
  Sequence sequence;
  std::optional<bool> stacked;
  std::optional<Se3> body_from_left;
  std::optional<std::filesystem::path> given_imu_file;
};

CalibratedSequence calibrate_sequence(const Recording& recording, const std::filesystem::path& input,
                                      const std::vector<std::filesystem::path>& mask_folders,
                                      const InputSettings& settings, const Warn& warn, bool check_rig) {
  warn_of_unused_settings(input, recording, settings, warn);
  InputFrame frame = first_whole_frame(recording.play(ignore_warning), input, recording.joined);
  const RecordingRig rig(recording, settings);
  CalibratedSequence calibrated;
  Sequence& sequence = calibrated.sequence;
  sequence.layout = recording.layout;
  if (recording.joined) {
    calibrated.stacked = rig.is_stacked(input, frame.left.view());
    sequence.layout.insert(0, *calibrated.stacked ? "stacked " : "side-by-side ");
  }
  arrange_as_set(frame, calibrated.stacked, settings);

  const ImageView right = frame.right.view();
  ImageFacts images = rig.images_of_size(frame.left.view().width, frame.left.view().height);
  images.exif_orientation = std::max(frame.left.orientation(), frame.right.orientation());
  RigParts parts = rig.parts(images);
  if (parts.camera_file.empty()) throw InputError(input, "no calibration found", "Give it with --calib FILE");
  if (settings.extrinsics_optional) parts.assume_absent_extrinsics(settings.baseline_m);
  sequence.calibration =
      assemble_calibration(parts, images, {right.width, right.height}, settings.baseline_m, warn);
  sequence.calibration_file = parts.camera_file;
  sequence.has_extrinsics = !parts.extrinsics_are_assumed;
  sequence.calibrated_imu = sequence.calibration.imu;
  if (recording.has_topics) sequence.topics = recording.cameras;
  if (!frame.tracks) load_masks(mask_folders, settings, sequence.calibration, warn);
  if (check_rig) hold_against_matches(rig, images, frame, sequence, settings.baseline_m, warn);
  calibrated.body_from_left = rig.body_from_left(parts);
  calibrated.given_imu_file = rig.given_imu_file();
  return calibrated;
}

std::optional<std::size_t> count_frames_as_set(const Recording& recording, const std::filesystem::path& input,
                                               const InputSettings& settings, const Warn& warn) {
  const auto most = static_cast<std::size_t>(settings.max_frames);
  const std::size_t count =
      recording.stated_frames
          ? *recording.stated_frames
          : check_and_count_frames(play_as_set(recording, std::nullopt, settings, ignore_warning), most == 0,
                                   input, warn);
  if (count == 0) return std::nullopt;
  if (most > 0 && count >= most) return most;
  // A container's count may be one short.
  if (recording.poses_in_order && recording.poses_in_order->count > count + (recording.stated_frames ? 1 : 0))
    warn(surplus_poses_warning(*recording.poses_in_order, count));
  return count;
}

/// The frames, each with its IMU samples and its ground truth.
Stream<InputFrame> whole_frames(Playback playback, const std::optional<ImuCalibration>& imu,
                                const std::optional<Se3>& body_from_left, const std::filesystem::path& input,
                                const Warn& warn) {
  ImuFeed imu_feed(imu ? std::move(playback.imu) : nullptr, imu ? imu->time_shift_s : 0, input, warn);
  if (!body_from_left) playback.truth = nullptr;
  return [playback = std::move(playback), imu_feed = std::move(imu_feed),
          body_from_left](InputFrame& frame) mutable {
    if (!playback.frames(frame)) return false;
    imu_feed.take_until(frame.timestamp_ns, frame.imu);
    const std::optional<Se3> truth = playback.truth ? playback.truth(frame) : std::nullopt;
    frame.truth = truth ? std::optional(host::to_pose(*truth * *body_from_left)) : std::nullopt;
    return true;
  };
}

}  // namespace

Sequence open_sequence(const std::filesystem::path& input, const InputSettings& settings, const Warn& warn,
                       bool check_rig) {
  const Recording recording = open_recording(input, settings, warn);
  std::vector mask_folders{folder_of(input)};
  if (!recording.inner_folder.empty()) mask_folders.push_back(recording.inner_folder);
  CalibratedSequence calibrated =
      calibrate_sequence(recording, input, mask_folders, settings, warn, check_rig);
  Sequence sequence = std::move(calibrated.sequence);
  sequence.frame_count = count_frames_as_set(recording, input, settings, warn);

  Playback playback = play_as_set(recording, calibrated.stacked, settings, warn);
  std::optional<ImuCalibration>& imu = sequence.calibration.imu;
  // `calibrate` estimates its pose too.
  if (playback.imu && !imu && settings.extrinsics_optional) imu.emplace();
  if (playback.imu && !imu)
    warn(input.string() + ": the IMU is not used, as the calibration does not say where it is.");
  if (!playback.imu && calibrated.given_imu_file)
    warn(calibrated.given_imu_file->string() + ": it is not used, as the recording has no IMU.");
  if (!playback.imu) imu.reset();
  if (playback.truth && !calibrated.body_from_left) {
    warn(input.string() +
         ": the ground truth is not used, as the calibration does not relate it to the camera.");
  }
  sequence.names_files = !recording.stated_frames && !recording.joined && recording.layout != "tracks";
  sequence.omit_images_before = playback.omit_images_before;
  sequence.frames = whole_frames(std::move(playback), imu, calibrated.body_from_left, input, warn);
  // An index cannot tell where `max_frames` frames end; only counting can.
  if (!recording.play_from_before || settings.max_frames > 0) return sequence;
  sequence.index = {recording.time_of, [=, play = recording.play_from_before, stacked = calibrated.stacked,
                                        body_from_left = calibrated.body_from_left](std::size_t image) {
                      Playback part = play(image, warn);
                      part.frames = frames_as_set(std::move(part.frames), stacked, settings);
                      return whole_frames(std::move(part), imu, body_from_left, input, warn);
                    }};
  return sequence;
}

RecordingLength estimate_length(const std::filesystem::path& input, const InputSettings& settings,
                                std::size_t enough) {
  const Recording recording = open_recording(input, settings, ignore_warning);
  if (settings.max_frames > 0) enough = std::min<std::size_t>(enough, settings.max_frames);
  RecordingLength length{0, recording.layout != "tracks"};
  if (recording.stated_frames) {
    length.frames = *recording.stated_frames > 0 ? std::min(*recording.stated_frames, enough) : enough;
    return length;
  }
  const Playback playback = recording.play(ignore_warning);
  for (InputFrame frame; length.frames < enough && playback.frames(frame);) ++length.frames;
  return length;
}

Sequence open_live_sequence(const std::string& name, const InputFrame& sample, Stream<InputFrame> frames,
                            const InputSettings& settings, const Warn& warn) {
  Recording still;
  still.layout = "camera";
  still.joined = still.takes_rate = true;
  still.calibration = [] { return Documents(); };
  still.play = [&sample](const Warn& /*warn*/) {
    const auto repeat_sample = [&sample](InputFrame& frame) {
      frame = sample;
      return true;
    };
    return Playback{repeat_sample, nullptr, nullptr};
  };
  CalibratedSequence calibrated = calibrate_sequence(still, name, {}, settings, warn, true);
  Sequence sequence = std::move(calibrated.sequence);
  sequence.calibration.imu.reset();
  sequence.frames = frames_as_set(std::move(frames), calibrated.stacked, settings);
  sequence.live = true;
  return sequence;
}

std::optional<Camera> given_left_camera(const InputSettings& settings) {
  const Documents given = read_given_calibration(settings);
  try {
    return read_rig_parts(given, {0, 0, settings.rectified}).left;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace truetrack::pipeline
