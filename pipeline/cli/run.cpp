#include <CLI/CLI.hpp>
#include <array>
#include <iostream>
#include <memory>

#include "pipeline/cli/commands.h"
#include "pipeline/cli/flags.h"
#include "pipeline/cli/terminal.h"
#include "pipeline/commands/run/run_sequence.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/live/camera_source.h"
#include "pipeline/io/live/live_sequence.h"
#include "pipeline/results/pose_stream.h"

namespace truetrack::pipeline {
namespace {

struct RunArguments {
  std::string input;
  std::string output;
  std::string compare_with;
  int threads = 0;
  bool body = false;
  std::optional<std::filesystem::path> view;
  CameraSettings camera;
  OpenMapRecorder open_map = nullptr;
};

void run_recording(const RunArguments& arguments, const Settings& settings) {
  Summary summary;
  {
    const StopRequest stop_request;
    Progress progress;
    RunControl control{progress.control(arguments.threads), arguments.compare_with};
    control.open_map = arguments.open_map;
    control.body = arguments.body;
    control.view = arguments.view;
    summary = run_sequence(arguments.input, arguments.output, settings, control);
  }
  if (summary.frames > 0) std::cout << printable(format_text(summary)) << std::flush;
  if (!summary.stopped_by.empty())
    throw std::runtime_error("interrupted after " + std::to_string(summary.frames) + " frames.");
}

/// A camera has no end of its own, so Ctrl-C ends its sequence instead of interrupting the run.
void run_camera(const RunArguments& arguments, const Settings& settings) {
  const StopRequest stop_request;
  PoseStream poses(StopRequest::is_made);
  Progress progress;
  const auto should_stop = [&poses] {
    poses.check();
    return StopRequest::is_made();
  };
  RunControl control;
  control.warn = [&](const std::string& text) { progress.warn(text); };
  control.compare_with = arguments.compare_with;
  control.open = [&](const Warn& warn) {
    return open_camera(arguments.input, settings.input, arguments.camera, should_stop, warn);
  };
  control.observers = {&poses};
  control.open_map = arguments.open_map;
  control.body = arguments.body;
  control.view = arguments.view;
  const Summary summary = run_sequence(arguments.input, arguments.output, settings, control);
  if (summary.frames == 0) throw std::runtime_error("interrupted before the first frame.");
  std::cerr << printable(format_text(summary));
  poses.check();
}

CLI::App& add_camera_flags(CLI::App& command, CameraSettings& camera) {
  CLI::App& group = *command.add_option_group("For a camera");
  const auto set_size = [&camera](const std::array<int, 2>& size) {
    camera.width = size[0];
    camera.height = size[1];
  };
  group
      .add_option_function<std::array<int, 2>>("--camera-size", set_size, "The frame size to ask of a device")
      ->delimiter('x')
      ->type_name("WxH")
      ->check(CLI::Range(1, 2 * kMaxImageSide).description(""));
  group.add_option("--queue-frames", camera.queue_frames, "Drop the oldest frame when more than N wait")
      ->type_name("N")
      ->check(CLI::Range(1, 1000).description(""));
  group.add_option("--camera-timeout", camera.timeout_s, "Give up when no frame has come for S seconds")
      ->type_name("S")
      ->check(CLI::Range(0.1, 1e9).description(""));
  return group;
}

}  // namespace

void add_run_command(CLI::App& app, OpenMapRecorder open_map) {
  auto arguments = std::make_shared<RunArguments>();
  arguments->open_map = open_map;
  CLI::App& command =
      *app.add_subcommand("run", "Turn a stereo recording or camera into a trajectory and a report");
  add_input(command, arguments->input,
            "A dataset or image folder, a video, a ROS bag, a V4L2 device or a GStreamer pipeline");
  add_output(command, arguments->output);
  const auto settings = add_setting_flags(command);
  add_threads(command, arguments->threads);
  command.add_option("--compare", arguments->compare_with, "Show another result or trajectory in the report")
      ->type_name("PATH");
  command.add_flag("--body", arguments->body, "Also write trajectory_body.tum, with x forward and z up");
  command
      .add_option_function<std::string>(
          "--view", [arguments](const std::string& file) { arguments->view = file; },
          "Show the run in Rerun, or record that to a file")
      ->expected(0, 1)
      ->type_name("[FILE.rrd]");
  const CLI::App& camera_flags = add_camera_flags(command, arguments->camera);
  command.callback([arguments, settings, &camera_flags] {
    if (camera_kind(arguments->input) != CameraKind::kNone) return run_camera(*arguments, settings());
    if (camera_flags.count_all() > 0)
      throw InputError(arguments->input, "this is no camera", "Leave out the flags that are for one");
    run_recording(*arguments, settings());
  });
}

}  // namespace truetrack::pipeline
