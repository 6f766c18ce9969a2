#include "pipeline/commands/markers/job.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/markers/solve.h"
#include "pipeline/commands/markers/camera_file.h"
#include "pipeline/commands/markers/corner_table.h"
#include "pipeline/commands/markers/detector.h"
#include "pipeline/commands/markers/footage.h"
#include "pipeline/commands/markers/map_file.h"
#include "pipeline/commands/markers/motion_sensors.h"
#include "pipeline/commands/markers/results.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/output_file.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

void check_marker_settings(const MarkerSettings& settings) {
  if (!std::filesystem::exists(settings.input)) {
    throw InputError(settings.input, "there is no such file or folder",
                     "Give a folder of images, a video or a CSV of corners");
  }
  check_output_folder(settings.output);
  if (!settings.map_file.empty()) {
    if (!settings.estimate_size && settings.known_sizes_m.empty()) return;
    throw UsageError(
        "a saved map fixes the markers' sizes. With --map, leave out --estimate-size and --known-size.");
  }
  if (settings.size_m == 0)
    throw UsageError("the markers' size is missing. Give the side of the black square with --size-m.");
  if (settings.estimate_size && settings.known_sizes_m.empty() && settings.speed_file.empty()) {
    throw UsageError(
        "the size is not observable: to one camera, markers twice as large and twice as far look the same, "
        "and a gyro "
        "measures no length. Give --estimate-size a length, with --known-size ID=METRES or --speed FILE.");
  }
}

/// Takes the family from a saved map if none is given.
std::string choose_family(const MarkerSettings& settings, const std::optional<MapFile>& saved,
                          const Warn& warn) {
  if (!saved) return settings.family;
  if (settings.size_m > 0 && std::abs(settings.size_m / saved->map.size_m - 1) > 1e-3) {
    warn(fmt::format("{}: the map's size of {:.4g} m is used instead of --size-m.", settings.map_file,
                     saved->map.size_m));
  }
  if (settings.family.empty()) return saved->family;
  if (!saved->family.empty() && saved->family != settings.family) {
    warn(fmt::format("{}: the map is of {}, and its ids are taken to be those of {}.", settings.map_file,
                     saved->family, settings.family));
  }
  return settings.family;
}

/// Kalibr calls the tags of its AprilGrid tag36h11, and so do its users.
std::string with_right_border(const std::string& family, const Footage& footage, const std::string& input,
                              const Warn& warn) {
  const auto count = [&footage](const std::string& name) {
    return make_marker_detector(name)(footage.sample()).size();
  };
  if (!is_one_of(family, {"tag36h11", "DICT_APRILTAG_36h11"})) return family;
  const std::size_t usual = count(family);
  if (usual > 1 || count("aprilgrid") <= usual) return family;
  warn(input +
       ": the tags have a border of two bits, as on Kalibr's AprilGrid, so --family aprilgrid is used.");
  return "aprilgrid";
}

void warn_of_findings(const MarkerRun& run, const Warn& warn) {
  const std::string& input = run.settings.input;
  for (const int id : run.solution.duplicate_ids)
    warn(fmt::format(
        "{}: marker {} stands in two places, and is left out. Print each id only once, and do not move it.",
        input, id));
  if (run.solution.unrelated_frames)
    warn(input +
         ": the frames look like separate photographs, so each is placed by its markers alone, whatever its "
         "time.");
  const MarkerCounts counts = count_frames(run.solution);
  if (counts.used == 0 || 5 * counts.rejected <= counts.used) return;
  warn(
      fmt::format("{}: {} of {} detections were rejected. Check the calibration, that all markers are flat "
                  "and of one size, the frame rate, and --pixel-noise.",
                  input, counts.rejected, counts.used + counts.rejected));
}

markers::Options filter_options(const MarkerSettings& settings, const markers::Recording& recording,
                                const Camera& camera) {
  // A detector's errors persist from frame to frame and mostly look like a change of pose, so the residuals
  // understate them.
  constexpr double kLeastNoisePx = 0.5;
  markers::Options options{
      settings.size_m, settings.known_sizes_m, settings.estimate_size, settings.pixel_noise_px, {}};
  if (settings.pixel_noise_px == 0) {
    options.pixel_noise_px = std::max(kLeastNoisePx, markers::measure_corner_noise_px(recording, camera));
  }
  if (settings.motion == "forward") options.motion.model = markers::MotionModel::kForward;
  return options;
}

[[noreturn]] void fail_for_lack_of_markers(const MarkerRun& run, const std::optional<Footage>& footage) {
  const MarkerSettings& settings = run.settings;
  const bool any_detection =
      std::any_of(run.recording.begin(), run.recording.end(),
                  [](const markers::Frame& frame) { return !frame.detections.empty(); });
  if (any_detection && !settings.map_file.empty()) {
    throw InputError(settings.input, "no marker of " + settings.map_file + " was found",
                     "Give the map of this place");
  }
  if (!footage) {
    throw InputError(settings.input, "no marker was found in two frames or more",
                     "Check that the corners go round each square in order, in pixels");
  }
  const std::string guess = guess_marker_family(footage->sample());
  throw InputError(settings.input,
                   fmt::format("no marker was found of the family {}{}", run.family,
                               any_detection ? ", other than stray detections" : ""),
                   guess.empty() || guess == run.family
                       ? "Check --family, and that the markers are sharp and have a white margin"
                       : "The first image suggests --family " + guess);
}

}  // namespace

std::string run_marker_job(const MarkerSettings& settings, const Control& control) {
  const Warn& warn = control.warn;
  check_marker_settings(settings);
  std::optional<MapFile> saved;
  if (!settings.map_file.empty()) saved = read_map_file(settings.map_file);
  MarkerRun run;
  run.settings = settings;
  run.family = choose_family(settings, saved, warn);
  run.from_images = !has_extension(settings.input, {".csv", ".tsv", ".txt"});
  claim_marker_files(run);

  std::optional<Footage> footage;
  if (run.from_images) {
    if (run.family.empty())
      throw UsageError(
          "the markers' family is missing. Give it with --family, such as tag36h11 or DICT_4X4_50.");
    footage.emplace(settings.input, settings.frames_per_second, warn);
    run.family = with_right_border(run.family, *footage, settings.input, warn);
  }
  const RigParts rig =
      read_single_camera(settings.calibration_file, footage ? footage->facts() : ImageFacts(), warn);
  run.recording = footage ? footage->detect(run.family, control) : read_corner_table(settings.input);
  if (!settings.gyro_file.empty()) add_gyro(settings.gyro_file, rig, run.recording, warn);
  if (!settings.speed_file.empty()) add_speed(settings.speed_file, run.recording);

  const markers::Options options = filter_options(settings, run.recording, *rig.left);
  run.pixel_noise_px = options.pixel_noise_px;
  try {
    run.solution = saved ? markers::localize(run.recording, *rig.left, options, saved->map)
                         : markers::map_markers(run.recording, *rig.left, options);
  } catch (const markers::UnobservableSize& error) {
    throw UsageError(error.what());
  }

  warn_of_findings(run, warn);
  if (run.solution.map.markers.empty() || count_frames(run.solution).lost_frames == run.recording.size())
    fail_for_lack_of_markers(run, footage);
  write_marker_results(run);
  return marker_summary_text(run);
}

}  // namespace truetrack::pipeline
