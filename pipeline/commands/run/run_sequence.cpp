#include "pipeline/commands/run/run_sequence.h"

#include <mutex>

#include "kernels/stopwatch.h"
#include "pipeline/api/backend_choice.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/poses_by_frame.h"
#include "pipeline/io/names.h"
#include "pipeline/loop/frame_loop.h"
#include "pipeline/report/report.h"
#include "pipeline/results/result_folder.h"

namespace truetrack::pipeline {
namespace {

class SequenceRun {
 public:
  SequenceRun(const std::filesystem::path& input, const Settings& settings, const RunControl& control)
      : settings_(settings), control_(control) {
    summary_.input = input;
    summary_.filter = settings.odometry.filter;
  }

  Summary run(const std::filesystem::path& output) {
    const BackendChoice backend = choose_backend(settings_.odometry);
    if (!backend.note.empty()) control_.warn(backend.note);
    summary_.backend = backend.kind;
    Sequence sequence = open();
    if (!control_.compare_with.empty()) open_comparison(control_.compare_with);
    host::Engine engine(sequence.calibration, settings_.odometry, backend.backend);
    ResultFolder folder(output);
    try {
      run_frames(sequence, engine, control_.threads,
                 [&](const InputFrame& frame, const Result& result, double decode_ms) {
                   if (control_.on_result) control_.on_result(result);
                   folder.add(frame, result, decode_ms);
                   observe(frame, result, decode_ms, engine);
                 });
    } catch (const std::exception& error) {
      summary_.stopped_by = error.what();
      if (summary_.frames > 0) finish(folder);
      if (summary_.frames > 0)
        control_.warn("the frames before the fault are in " + summary_.folder.string() + ".");
      throw;
    }
    if (stopped_) summary_.stopped_by = "Interrupted.";
    if (summary_.frames > 0) finish(folder);
    return summary_;
  }

 private:
  Sequence open() {
    const Warn note = [this](const std::string& text) { warn(text); };
    Sequence sequence =
        control_.open ? control_.open(note) : open_sequence(summary_.input, settings_.input, note);
    summary_.layout = sequence.layout;
    summary_.calibration_file = sequence.calibration_file;
    summary_.used_imu = sequence.calibration.imu && settings_.odometry.use_imu;
    total_frames_ = sequence.frame_count;
    sequence.frames = [this, frames = std::move(sequence.frames)](InputFrame& frame) {
      stopped_ = control_.should_stop && control_.should_stop();
      return !stopped_ && frames(frame);
    };
    return sequence;
  }

  /// Another run is known by its filter if that is what differs, and else by its name.
  void open_comparison(const std::filesystem::path& path) {
    const bool is_result = std::filesystem::is_directory(path);
    other_poses_ = open_trajectory(is_result ? path / "trajectory.tum" : path);
    const Filter filter = is_result ? read_config(path / "config.yaml").odometry.filter : summary_.filter;
    const std::string name = std::filesystem::canonical(path).filename();
    summary_.comparison = Comparison{filter != summary_.filter ? name_of(filter) : name, std::nullopt};
  }

  void warn(const std::string& text) {
    const std::lock_guard lock(callbacks_);
    summary_.add_warning(text);
    control_.warn(text);
  }

  void observe(const InputFrame& frame, const Result& result, double decode_ms, const host::Engine& engine) {
    for (const InputImage* image : {&frame.left, &frame.right}) {
      if (image->fault().empty()) continue;
      ++summary_.missing_images;
      warn(missing_image_warning(*image, summary_.frames));
    }
    const std::optional<Se3> other = other_poses_ ? other_poses_(frame) : std::nullopt;
    if (frame.truth) evaluation_.add(host::to_se3(result.world_from_camera), host::to_se3(*frame.truth));
    if (frame.truth && other) other_evaluation_.add(*other, host::to_se3(*frame.truth));
    report_.add(frame, result, other, [&] { return engine.sightings(); });
    summary_.add(result, decode_ms);
    summary_.dropped_frames += frame.dropped_before;
    const std::lock_guard lock(callbacks_);
    if (control_.progress) control_.progress(summary_.frames, total_frames_);
  }

  void finish(ResultFolder& folder) {
    summary_.accuracy = evaluation_.accuracy();
    if (summary_.comparison) summary_.comparison->accuracy = other_evaluation_.accuracy();
    summary_.folder = folder.destination(summary_.stopped_by.empty());
    summary_.wall_s = stopwatch_.milliseconds() / 1000;
    folder.commit(summary_.folder, format_config(settings_), report_.html(summary_), format_json(summary_));
  }

  const kernels::Stopwatch stopwatch_;
  const Settings& settings_;
  const RunControl& control_;
  std::mutex callbacks_;
  std::optional<std::size_t> total_frames_;
  bool stopped_ = false;
  Summary summary_;
  Evaluation evaluation_;
  PoseLookup other_poses_;
  Evaluation other_evaluation_;
  Report report_;
};

}  // namespace

Summary run_sequence(const std::filesystem::path& input, const std::filesystem::path& output,
                     const Settings& settings, const RunControl& control) {
  validate(settings);
  if (std::error_code ignored;
      std::filesystem::exists(output, ignored) && !std::filesystem::is_directory(output)) {
    throw InputError(output, "this is a file", "Give a folder for the results");
  }
  return SequenceRun(input, settings, control).run(output);
}

}  // namespace truetrack::pipeline
