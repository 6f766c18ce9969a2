#include <fmt/core.h>

#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/numbered_frames.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/layouts/stereo_files.h"
#include "pipeline/io/text/strings.h"

#include <utility>

namespace truetrack::pipeline {
namespace {

using Folders = std::vector<std::filesystem::path>;
using PlayFrames = std::function<Stream<InputFrame>(const Warn&)>;

constexpr const char* kUsualFolders[][2] = {{"image_0", "image_1"},
                                            {"image_2", "image_3"},
                                            {"left", "right"},
                                            {"image_l", "image_r"},
                                            {"cam0", "cam1"}};

std::optional<std::filesystem::path> find_in_first(const Folders& folders, Names names) {
  for (const std::filesystem::path& folder : folders) {
    if (auto found = find_entry(folder, names)) return found;
  }
  return std::nullopt;
}

/// Takes `poses_in_order` off the recording if the frames' numbers settle their rows.
PlayFrames pair_image_lists(const Folders& folders, ImageList left, ImageList right, double frames_per_second,
                            Recording& recording, const Warn& warn) {
  constexpr double kAssumedFramesPerSecond = 10;
  const auto times = find_in_first(folders, {"times.txt", "timestamps.txt"});
  if (const auto lefts = stamp_by_names(left), rights = stamp_by_names(right); lefts && rights && !times)
    return [lefts, rights](const Warn& warn_in_pass) { return pair_by_time(*lefts, *rights, warn_in_pass); };

  recording.takes_rate = !times;
  if (!times && frames_per_second == 0) {
    warn(
        fmt::format("{}: there is no times.txt, so {} frames a second are assumed. Give the rate with --fps.",
                    folders[0].string(), kAssumedFramesPerSecond));
  }
  NumberedFrames frames(std::move(left), std::move(right));
  if (times) {
    frames.set_times(read_frame_times(*times, warn), warn);
  } else {
    frames.set_period(kSecondNs / (frames_per_second > 0 ? frames_per_second : kAssumedFramesPerSecond));
  }
  if (const auto poses = std::exchange(recording.poses_in_order, std::nullopt))
    frames.fit_rows_to(*poses, warn);
  return [play = play_numbered(std::move(frames))](const Warn& /*warn*/) { return play(); };
}

/// The Karlsruhe drives have theirs beside the folder, under its name.
Documents find_images_calibration(const Folders& folders) {
  for (const std::filesystem::path& folder : folders) {
    if (Documents documents = find_calibration(folder); !documents.empty()) return documents;
  }
  const std::filesystem::path beside = std::filesystem::canonical(folders[0]).string() + "_calib.txt";
  return std::filesystem::exists(beside) ? Documents{read_document(beside)} : Documents();
}

/// Times, poses and the rest are looked for beside the cameras' folders or images, and then in `input`.
Recording open_images(const std::filesystem::path& input, const StereoFiles& files,
                      const InputSettings& settings, const Warn& warn) {
  const auto& [left, right] = files;
  const std::filesystem::path beside = left.home == right.home ? left.home : left.home.parent_path();
  Recording recording;
  recording.layout = "image folders";
  recording.cameras = {left.label, right.label};
  Folders folders{input};
  if (settings.left_files.empty() && !std::filesystem::equivalent(beside, input))
    folders.insert(folders.begin(), recording.inner_folder = beside);

  std::optional<std::filesystem::path> truth;
  for (auto folder = folders.begin(); folder != folders.end() && !truth; ++folder)
    truth = find_ground_truth(*folder);
  recording.poses_in_order = count_pose_rows(truth);
  const auto imu_truth = truth ? std::nullopt : find_in_first(folders, {"gt_imu.csv"});
  if (imu_truth) recording.body = Recording::Body::kImu;

  recording.joined = left.folder == right.folder && left.names == right.names;
  ImageList lefts = list_images(left.folder, left.names, warn);
  ImageList rights = recording.joined ? lefts : list_images(right.folder, right.names, warn);
  Folders with_times = folders;
  if (!stamp_by_names(lefts)) with_times.push_back(left.home);
  const PlayFrames frames = pair_image_lists(with_times, std::move(lefts), std::move(rights),
                                             settings.frames_per_second, recording, warn);

  const auto imu = find_in_first(folders, {"imu0"});
  recording.calibration = [folders, sensor = imu ? find_entry(*imu, {"sensor.yaml"}) : std::nullopt] {
    Documents documents = find_images_calibration(folders);
    if (sensor) documents.push_back(read_document(*sensor));
    return documents;
  };
  // TUM-VI's `dso/` has `imu.txt` and `gt_imu.csv`.
  const auto samples = imu         ? find_entry(*imu, {"data.csv"})
                       : imu_truth ? find_in_first(folders, {"imu.txt"})
                                   : std::nullopt;
  recording.play = [frames, samples, truth, imu_truth](const Warn& warn_in_pass) {
    Playback playback{frames(warn_in_pass), samples ? open_imu_table(*samples, warn_in_pass) : nullptr,
                      nullptr};
    if (truth) playback.truth = open_trajectory(*truth, warn_in_pass);
    if (imu_truth) playback.truth = open_euroc_trajectory(*imu_truth, Se3(), warn_in_pass);
    return playback;
  };
  if (is_one_of(lower_case(left.home.filename().native()), {"image_0", "image_2"}))
    recording.layout = "KITTI odometry";
  if (recording.joined) recording.layout = "images";
  recording.kitti_colour = lower_case(left.home.filename().native()) == "image_2";
  return recording;
}

/// Cameras that list their images in `data.csv` are in EuRoC's layout, whatever they are called.
Recording open_cameras(const std::filesystem::path& input, const StereoFiles& files,
                       const InputSettings& settings, const Warn& warn) {
  const std::filesystem::path left = (files[0].home / "").parent_path();
  const std::filesystem::path right = (files[1].home / "").parent_path();
  if (left != right && left.parent_path() == right.parent_path() && find_entry(left, {"data.csv"})) {
    if (auto recording = open_euroc(left.parent_path(), {left.filename(), right.filename()}))
      return *recording;
  }
  return open_images(input, files, settings, warn);
}

}  // namespace

std::function<Stream<InputFrame>(const Warn&)> pair_folders(const std::filesystem::path& folder,
                                                            ImageList left, ImageList right,
                                                            double frames_per_second, const Warn& warn) {
  Recording recording;
  PlayFrames play =
      pair_image_lists({folder}, std::move(left), std::move(right), frames_per_second, recording, warn);
  if (frames_per_second > 0 && !recording.takes_rate)
    warn(folder.string() + ": --fps is not used, as the frames have times.");
  return play;
}

std::optional<Recording> open_usual_image_folders(const std::filesystem::path& folder,
                                                  const InputSettings& settings, const Warn& warn) {
  for (const auto& [left_name, right_name] : kUsualFolders) {
    const auto left = find_entry(folder, {left_name});
    const auto right = find_entry(folder, {right_name});
    if (left && right)
      return open_images(folder, {files_in_camera_folder(*left), files_in_camera_folder(*right)}, settings,
                         warn);
  }
  return std::nullopt;
}

std::optional<Recording> open_other_images(const std::filesystem::path& folder, const InputSettings& settings,
                                           const Warn& warn) {
  if (const std::optional<StereoFiles> files = find_stereo_files(folder))
    return open_cameras(folder, *files, settings, warn);
  for (const auto& [left_name, right_name] : kUsualFolders) {
    if (!find_entry(folder, {left_name})) continue;
    throw InputError(folder, fmt::format("there is {}/ but no {}/", left_name, right_name),
                     "Add the right camera's images");
  }
  const CameraFiles joined{folder, folder, find_images(folder), ""};
  if (joined.names.size() < 2) return std::nullopt;
  return open_images(folder, {joined, joined}, settings, warn);
}

Recording open_given_images(const std::filesystem::path& folder, const InputSettings& settings,
                            const Warn& warn) {
  return open_cameras(
      folder, {find_given_files(folder, settings.left_files), find_given_files(folder, settings.right_files)},
      settings, warn);
}

}  // namespace truetrack::pipeline
