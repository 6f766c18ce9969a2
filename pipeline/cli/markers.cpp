#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <iostream>
#include <limits>
#include <memory>
#include <stdexcept>

#include "pipeline/cli/commands.h"
#include "pipeline/cli/flags.h"
#include "pipeline/cli/terminal.h"
#include "pipeline/commands/markers/job.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr double kSmallestMarkerM = 1e-4;
constexpr double kLargestMarkerM = 1e3;

std::map<int, double> parse_known_sizes(const std::vector<std::string>& arguments) {
  std::map<int, double> sizes;
  for (const std::string& argument : arguments) {
    const std::vector<std::string_view> parts = split(argument, "=");
    const std::int64_t id = parts.size() == 2 ? parse_integer(parts[0]).value_or(-1) : -1;
    const double size_m = parts.size() == 2 ? parse_number(parts[1]).value_or(0) : 0;
    if (id < 0 || id > std::numeric_limits<int>::max() || size_m < kSmallestMarkerM ||
        size_m > kLargestMarkerM || !sizes.emplace(static_cast<int>(id), size_m).second) {
      throw UsageError("--known-size " + excerpt(argument) +
                       " is not usable. Give each id once, with its side in metres, as in 7=0.16.");
    }
  }
  return sizes;
}

/// Unlike CLI::Range, it refuses NaN.
CLI::Validator number_between(double least, double most) {
  const std::string range = fmt::format("{} to {}", least, most);
  return {[=](const std::string& text) {
            const std::optional<double> value = parse_number(text);
            return value && *value >= least && *value <= most
                       ? std::string()
                       : excerpt(text) + " is not a number from " + range;
          },
          ""};
}

void run_markers(const MarkerSettings& settings) {
  std::string summary;
  {
    Progress progress;
    summary = run_marker_job(settings, progress.control());
  }
  std::cout << printable(summary + "The results are in " + settings.output + "; open report.html.\n");
}

}  // namespace

void add_markers_command(CLI::App& app) {
  const auto settings = std::make_shared<MarkerSettings>();
  CLI::App* command = app.add_subcommand("markers", "Map printed markers and track one camera among them");
  const auto add_text = [command](const char* name, std::string& value, const char* type, const char* help) {
    return command->add_option(name, value, help)->type_name(type);
  };
  add_input(*command, settings->input, "A folder of images, a video, or a CSV of corners");
  add_output(*command, settings->output);
  add_text("--calib", settings->calibration_file, "FILE",
           "The camera's calibration, or its 3x3 matrix as text")
      ->required();
  add_text("--family", settings->family, "NAME",
           "As AprilTag or ArUco spell it, such as tag36h11 or DICT_4X4_50");
  command->add_option("--size-m", settings->size_m, "The side of a marker's black square")
      ->check(number_between(kSmallestMarkerM, kLargestMarkerM));
  command
      ->add_option_function<std::vector<std::string>>(
          "--known-size",
          [settings](const auto& arguments) { settings->known_sizes_m = parse_known_sizes(arguments); },
          "A marker with a side of its own; may be repeated")
      ->type_name("ID=METRES")
      ->allow_extra_args(false);
  command->add_flag("--estimate-size", settings->estimate_size,
                    "Take --size-m as a guess; needs --known-size or --speed");
  add_text("--map", settings->map_file, "FILE", "Localise in a saved map.json instead of making one");
  add_text("--motion", settings->motion, "MODEL", "forward is for a camera that looks the way it drives")
      ->check(CLI::IsMember({"free", "forward"}))
      ->capture_default_str();
  add_text("--gyro", settings->gyro_file, "FILE",
           "A CSV of timestamp_s,wx,wy,wz in rad/s, or EuRoC's IMU file");
  add_text("--speed", settings->speed_file, "FILE", "A CSV of timestamp_s,speed_m_per_s");
  command->add_option("--fps", settings->frames_per_second, "For images and videos without timestamps")
      ->check(number_between(1e-3, 1e5));
  command
      ->add_option("--pixel-noise", settings->pixel_noise_px,
                   "Of a corner; by default measured, and at least 0.5")
      ->check(number_between(1e-3, 100));
  command->callback([settings] { run_markers(*settings); });
}

}  // namespace truetrack::pipeline
