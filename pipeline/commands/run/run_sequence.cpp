#include "pipeline/commands/run/run_sequence.h"

#include "kernels/stopwatch.h"
#include "pipeline/api/backend_choice.h"
#include "pipeline/commands/run/body_trajectory.h"
#include "pipeline/commands/run/view_feed.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/names.h"
#include "pipeline/io/output_file.h"
#include "pipeline/loop/frame_loop.h"
#include "pipeline/results/run_results.h"

namespace truetrack::pipeline {
namespace {

/// The other run is labelled by its filter if that differs, and else by its name.
PoseLookup open_comparison(const std::filesystem::path& path, Summary& summary, const Warn& warn) {
  if (path.empty()) return nullptr;
  const bool is_result = std::filesystem::is_directory(path);
  PoseLookup poses = open_trajectory(is_result ? path / "trajectory.tum" : path, warn);
  const Filter filter = is_result ? read_config(path / "config.yaml").odometry.filter : summary.filter;
  const std::string name = std::filesystem::canonical(path).filename();
  summary.comparison = Comparison{filter != summary.filter ? name_of(filter) : name, std::nullopt};
  return poses;
}

/// Those that could have a result's name.
std::vector<std::filesystem::path> inputs_of(const Sequence& sequence, const InputSettings& settings,
                                             const std::filesystem::path& compared) {
  std::vector<std::filesystem::path> inputs(settings.calibration_files.begin(),
                                            settings.calibration_files.end());
  inputs.push_back(sequence.calibration_file);
  if (!compared.empty()) inputs.insert(inputs.end(), {compared, compared / "trajectory.tum"});
  return inputs;
}

EstimateWorkload workload_of(const Sequence& sequence) {
  if (!sequence.frame_count) return nullptr;
  return [&sequence] { return Workload{*sequence.frame_count, sequence.layout != "tracks"}; };
}

void check_view(const std::filesystem::path& file) {
  if (installed_viewer() == nullptr) {
    throw UsageError(
        "this build of truetrack has no viewer. The Python package's command has one: pip install it with "
        "the extra `view`, as docs/install.md shows.");
  }
  if (!file.empty() && file.extension() != ".rrd")
    throw InputError(file, "the viewer records only to .rrd files",
                     "Give --view such a name, or none for a window");
}

/// Tells the user what is amiss as it happens, and keeps it for the summary.
class Warnings : public Observer {
 public:
  Warnings(Summary& summary, const Warn& warn) : summary_(summary), warn_(warn) {}

  void operator()(const std::string& text) {
    summary_.add_warning(text);
    warn_(text);
  }

  void on_frame(Frame& frame) override {
    for (const std::string& fault : frame.faults()) {
      ++summary_.missing_images;
      (*this)(missing_image_warning(fault, frame.number));
    }
  }

 private:
  Summary& summary_;
  const Warn& warn_;
};

}  // namespace

Summary run_sequence(const std::filesystem::path& input, const std::filesystem::path& output,
                     const Settings& settings, const RunControl& control) {
  const kernels::Stopwatch stopwatch;
  validate(settings);
  if (settings.map.wanted() && control.open_map == nullptr)
    throw UsageError("this build makes no maps. Run ./scripts/build native for the whole command.");
  if (control.view) check_view(*control.view);
  check_output_folder(output);
  // `auto` goes by a recording's length. A camera is opened last, so that no frame waits for CUDA to start.
  BackendChoice backend;
  if (settings.odometry.backend != Backend::kAuto || control.open)
    backend = choose_backend(settings.odometry);

  Summary summary;
  Warnings warnings(summary, control.warn);
  const Warn warn = std::ref(warnings);
  const Sequence sequence = control.open ? control.open(warn) : open_sequence(input, settings.input, warn);
  claim_run_files(output, control.body ? ResultNames{kBodyFileName} : ResultNames(),
                  inputs_of(sequence, settings.input, control.compare_with));
  if (!backend.backend) backend = choose_backend(settings.odometry, workload_of(sequence));
  if (!backend.note.empty()) control.warn(backend.note);
  summary.input = input;
  summary.layout = sequence.layout;
  summary.calibration_file = sequence.calibration_file;
  summary.backend = backend.kind;
  summary.filter = settings.odometry.filter;
  summary.used_imu = sequence.calibration.imu && settings.odometry.use_imu;

  std::unique_ptr<MapRecorder> map;
  if (settings.map.wanted())
    map = control.open_map({input, sequence, settings.map, output, control.threads != 1});
  std::optional<ViewFeed> view;
  if (control.view) view.emplace(installed_viewer()(*control.view, sequence.calibration));
  host::Engine engine(sequence.calibration, settings.odometry, backend.backend);
  RunResults results(summary, output, open_comparison(control.compare_with, summary, warn), control.warn);
  std::vector<Observer*> observers = control.observers;
  observers.insert(observers.end(), {&warnings, &results});
  if (view) observers.push_back(&*view);
  BodyTrajectory body;
  if (control.body) observers.push_back(&body);
  if (map) observers.push_back(map.get());
  const auto commit = [&] {
    // The odometry's results are kept even if the map's cannot be.
    try {
      if (map) results.add_map(map->finish());
    } catch (const std::exception& error) {
      if (summary.stopped_by.empty()) summary.stopped_by = std::string("The map failed: ") + error.what();
    }
    if (control.body) results.add_files({{kBodyFileName, body.text()}});
    results.commit(format_config(settings), stopwatch.milliseconds() / 1000);
  };
  try {
    if (!run_frames(sequence, &engine, observers, control)) summary.stopped_by = "Interrupted.";
  } catch (const std::exception& error) {
    if (summary.frames == 0) throw;
    summary.stopped_by = error.what();
    commit();
    control.warn("the frames before the fault are in " + summary.folder.string() + ".");
    throw;
  }
  const bool ended = summary.stopped_by.empty();
  if (summary.frames > 0) commit();
  if (view) view->finish();
  if (ended && !summary.stopped_by.empty()) throw std::runtime_error(summary.stopped_by);
  return summary;
}

}  // namespace truetrack::pipeline
