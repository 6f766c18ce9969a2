#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <iostream>
#include <memory>
#include <stdexcept>

#include "pipeline/cli/commands.h"
#include "pipeline/cli/flags.h"
#include "pipeline/cli/terminal.h"
#include "pipeline/commands/simulate/simulated_folder.h"

namespace truetrack::pipeline {
namespace {

void run_simulate(const std::string& folder, const SimulationSettings& settings) {
  {
    const StopRequest stop;
    Progress progress;
    write_simulated_folder(folder, settings, [&](int done) {
      if (StopRequest::is_made())
        throw std::runtime_error("interrupted, so the unfinished sequence was removed.");
      progress.update(done, settings.frames);
    });
  }
  std::cout << printable(fmt::format("Wrote {} frames to {}\n", settings.frames, folder));
}

}  // namespace

void add_simulate_command(CLI::App& app) {
  const auto settings = std::make_shared<SimulationSettings>();
  const auto folder = std::make_shared<std::string>();
  CLI::App* command =
      app.add_subcommand("simulate", "Render a drive with exact ground truth, as a KITTI folder");
  add_output(*command, *folder, "A new or empty folder");
  command->add_option("--frames", settings->frames, "At 10 a second")
      ->check(CLI::Range(1, 1'000'000))
      ->capture_default_str();
  command->add_option("--seed", settings->seed, "Of the road, the scene and the noise")
      ->capture_default_str();
  command
      ->add_option("--decalibration", settings->decalibration, "Turn the right camera by 0.3° on each axis")
      ->check(CLI::IsMember({"none", "const", "sine", "shock", "vibration"}))
      ->capture_default_str();
  command->add_flag("--imu", settings->imu, "Also write the samples of a 200 Hz IMU");
  command->add_option("--width", settings->width, "In pixels; the field of view stays 82°")
      ->check(CLI::Range(64, 4096))
      ->capture_default_str();
  command->add_option("--height", settings->height, "In pixels")
      ->check(CLI::Range(64, 4096))
      ->capture_default_str();
  command->callback([settings, folder] { run_simulate(*folder, *settings); });
}

}  // namespace truetrack::pipeline
