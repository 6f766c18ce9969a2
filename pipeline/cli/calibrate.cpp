#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>

#include "pipeline/cli/commands.h"
#include "pipeline/cli/flags.h"
#include "pipeline/cli/terminal.h"
#include "pipeline/commands/calibrate/job.h"

namespace truetrack::pipeline {
namespace {

struct CalibrateArguments {
  std::string input;
  std::string output;
  bool no_initial_guess = false;
};

CalibrationOutcome calibrate_with_progress(const CalibrateArguments& arguments,
                                           const InputSettings& settings) {
  const StopRequest stop_request;
  Progress progress;
  return calibrate_rig(arguments.input, arguments.output, settings, !arguments.no_initial_guess,
                       progress.control());
}

}  // namespace

void add_calibrate_command(CLI::App& app) {
  auto arguments = std::make_shared<CalibrateArguments>();
  CLI::App& command = *app.add_subcommand(
      "calibrate", "Find the pose between the cameras, and the IMU's, from an ordinary recording");
  add_input(command, arguments->input, "A dataset or image folder, a video or a ROS bag");
  add_output(command, arguments->output);
  const auto settings = add_setting_flags(command);
  for (const char* flag :
       {"--backend", "--filter", "--imu", "--bias", "--disparity-threshold", "--slam", "--map"})
    command.get_option(flag)->group("")->check(
        [](const std::string&) { return "it is for `truetrack run`"; });
  command.get_option("--baseline-m")
      ->description("The baseline's measured length; by default the calibration's");
  command.add_flag(
      "--no-initial-guess", arguments->no_initial_guess,
      "Ignore the calibration's pose between the cameras, and the IMU's rotation and time shift");
  command.callback([arguments, settings] {
    std::cout << printable(format_text(calibrate_with_progress(*arguments, settings().input)));
  });
}

}  // namespace truetrack::pipeline
