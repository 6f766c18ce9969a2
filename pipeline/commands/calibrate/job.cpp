#include "pipeline/commands/calibrate/job.h"

#include <fmt/core.h>

#include <list>
#include <stdexcept>

#include "kernels/stopwatch.h"
#include "pipeline/commands/calibrate/imu_pass.h"
#include "pipeline/commands/calibrate/picture.h"
#include "pipeline/commands/calibrate/rectification.h"
#include "pipeline/commands/calibrate/rig_files.h"
#include "pipeline/commands/calibrate/start_up.h"
#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/output_file.h"
#include "pipeline/io/settings.h"
#include "pipeline/loop/frame_loop.h"
#include "pipeline/results/ownership.h"

namespace truetrack::pipeline {
namespace {

namespace fs = std::filesystem;

constexpr std::array<const char*, 6> kCalibrationResults = {"camchain.yaml", "left.yaml",     "right.yaml",
                                                            "opencv.yml",    "rectified.png", "summary.json"};

void check_calibration_output(const fs::path& output, const fs::path& input, const InputSettings& settings,
                              const Sequence& sequence) {
  check_output_folder(output);
  if (std::error_code ignored; fs::equivalent(output, folder_of(input), ignored)) {
    throw InputError(output, "this is the recording's folder, and the input is never changed",
                     "Give a new folder for the results");
  }
  std::vector<fs::path> given{sequence.calibration_file};
  // A folder of calibration files counts by one that it holds.
  for (const fs::path source : settings.calibration_files)
    given.insert(given.end(), {source, source / kCalibrationResults[0]});
  claim_files(output, Writer::kCalibrate, {kCalibrationResults.begin(), kCalibrationResults.end()}, given);
}

/// Whether four seconds or less are left, at the frame rate so far.
bool is_near_end(const CalibrationOutcome& so_far, std::int64_t timestamp_ns,
                 std::optional<std::size_t> frame_count) {
  const auto done = static_cast<double>(so_far.frames);
  return frame_count &&
         so_far.seconds_at(timestamp_ns) * (static_cast<double>(*frame_count) - done) <= 4 * done;
}

/// Gives the calibrator the frames that it wants. No other is decoded.
class CalibratorFeed : public Observer {
 public:
  CalibratorFeed(calibration::Calibrator& calibrator, const Sequence& sequence, CalibrationOutcome& outcome,
                 const Warn& warn)
      : calibrator_(calibrator), sequence_(sequence), outcome_(outcome), warn_(warn) {}

  void on_frame(Frame& frame) override {
    if (frame.tracks)
      throw InputError(outcome_.input, "these are tracks, and calibrating needs images", "Give the images");
    if (outcome_.frames++ == 0) outcome_.start_ns = frame.timestamp_ns;
    if (is_near_end(outcome_, frame.timestamp_ns, sequence_.frame_count)) calibrator_.look_again();
    if (calibrator_.wants(frame.timestamp_ns) && decode(frame, warn_) && calibrator_.push(frame.images()))
      shown = {as_mat(frame.left.view()).clone(), as_mat(frame.right.view()).clone()};
    last_ = frame;
  }

  auto finish() {
    return calibrator_.finish(decode(last_, ignore_warning) ? std::optional(last_.images()) : std::nullopt);
  }

  std::array<cv::Mat, 2> shown;  ///< The last keyframe.

 private:
  bool decode(Frame& frame, const Warn& warn) const {
    frame.decode(sequence_.calibration);
    const std::vector<std::string> faults = frame.faults();
    if (!faults.empty()) warn(faults.front() + " The frame is left out.");
    return faults.empty();
  }

  calibration::Calibrator& calibrator_;
  const Sequence& sequence_;
  CalibrationOutcome& outcome_;
  const Warn& warn_;
  Frame last_;
};

void warn_of_changes(const CalibrationOutcome& outcome, const Warn& warn) {
  if (outcome.moved_at_ns) {
    warn(fmt::format("{}: the rig moved before {:.1f} s. The result is for the rig as it is after that.",
                     outcome.input.string(), outcome.seconds_at(*outcome.moved_at_ns)));
  }
  const host::Vector3 expected =
      host::to_se3(outcome.old_right_from_left.value_or(Pose{{}, {-1, 0, 0}})).translation;
  if (outcome.estimate.right_from_left.translation.normalized().dot(expected.normalized()) < -0.5) {
    warn(outcome.input.string() +
         ": the second camera is on the other side of the first than expected. If left and right are "
         "exchanged, "
         "add --swap-cameras, so that each gets its own intrinsics.");
  }
}

/// A calibration from a target is likely better than this one, so it stays unless the turns contradict it.
void settle_imu(ImuOutcome& imu, bool use_initial_guess, std::optional<ImuCalibration>& calibration) {
  constexpr double kSigmas = 3;
  if (!imu.found) return;
  imu.written = !imu.old || !use_initial_guess ||
                imu.rotation_change_rad() > kSigmas * std::sqrt(3.0) * imu.found->rotation_sigma_rad ||
                std::abs(imu.found->time_shift_s - imu.old->time_shift_s) > kSigmas * imu.found->time_sigma_s;
  if (!imu.written) return;
  calibration = imu.old.value_or(ImuCalibration());
  calibration->left_from_imu =
      host::to_pose({imu.found->left_from_imu, host::to_se3(calibration->left_from_imu).translation});
  calibration->time_shift_s = imu.found->time_shift_s;
}

void write_calibration_results(const fs::path& folder, const std::array<std::string, 6>& contents) {
  std::list<OutputFile> files;
  for (std::size_t i = 0; i < contents.size(); ++i) {
    files.emplace_back(folder / kCalibrationResults[i]).write(contents[i]);
    files.back().close();
  }
  for (OutputFile& file : files) file.commit();
}

}  // namespace

CalibrationOutcome calibrate_rig(const fs::path& input, const fs::path& output, InputSettings settings,
                                 bool use_initial_guess, Control control) {
  const kernels::Stopwatch stopwatch;
  validate(Settings{{}, settings});
  settings.extrinsics_optional = true;
  const Sequence sequence = open_sequence(input, settings, control.warn, /*check_rig=*/false);
  check_calibration_output(output, input, settings, sequence);
  Calibration old = sequence.calibration;
  old.imu = sequence.calibrated_imu;

  CalibrationOutcome outcome;
  outcome.input = input;
  outcome.folder = output;
  if (sequence.has_extrinsics) outcome.old_right_from_left = old.right_from_left;
  calibration::Calibrator calibrator(old, use_initial_guess && sequence.has_extrinsics, opencv_start_up());
  CalibratorFeed feed(calibrator, sequence, outcome, control.warn);
  control.threads = 1;
  if (!run_frames(sequence, nullptr, {&feed}, control, [](Frame& /*frame*/) {}))
    throw std::runtime_error("interrupted, so nothing was written.");
  const auto found = feed.finish();
  outcome.moved_at_ns = calibrator.moved_at_ns();
  if (const auto* failure = std::get_if<calibration::Failure>(&found))
    throw std::runtime_error(input.string() + ": " + explain(*failure, outcome));
  outcome.estimate = std::get<calibration::RigEstimate>(found);
  warn_of_changes(outcome, control.warn);

  Calibration rig = old;
  rig.right_from_left = host::to_pose(outcome.estimate.right_from_left);
  if (sequence.calibration.imu) {
    const Sequence again = open_sequence(input, settings, ignore_warning, /*check_rig=*/false);
    ImuOutcome& imu =
        outcome.imu.emplace(ImuOutcome{align_imu(again, rig.right_from_left, control), old.imu});
    settle_imu(imu, use_initial_guess, rig.imu);
    if (!imu.found && (!imu.old || !use_initial_guess))
      control.warn(
          input.string() +
          ": the IMU was not calibrated. Record twenty seconds in which the rig turns to and fro about all "
          "three axes, and check that the IMU is in rad/s and within 0.3 s of the cameras' clock.");
  }
  std::array<std::string, 2> topics = {
      settings.left_topic.empty() ? "/cam0/image_raw" : settings.left_topic,
      settings.right_topic.empty() ? "/cam1/image_raw" : settings.right_topic};
  if (!sequence.topics[0].empty()) topics = sequence.topics;
  const OpenCvRig for_opencv(rig);
  if (for_opencv.error_px > 0) {
    control.warn(fmt::format(
        "{}: ROS and OpenCV lack this lens model, so their files have an equidistant one that is up to "
        "{:.2f} px off.",
        output.string(), for_opencv.error_px));
  }
  const std::string picture =
      draw_before_and_after(feed.shown[0], feed.shown[1], OpenCvRig(old).calibration, for_opencv.calibration);
  outcome.wall_s = stopwatch.milliseconds() / 1000;
  write_calibration_results(
      output, {format_kalibr(rig, topics, control.warn), format_camera_info(for_opencv.calibration, 0),
               format_camera_info(for_opencv.calibration, 1), format_opencv(for_opencv.calibration), picture,
               format_json(outcome)});
  return outcome;
}

}  // namespace truetrack::pipeline
