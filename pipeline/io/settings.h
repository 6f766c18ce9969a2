#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "pipeline/io/input_settings.h"
#include "truetrack/options.h"

namespace truetrack::pipeline {

struct MapSettings {
  bool slam = false;
  std::string file;  ///< A saved map to localise in, or with `slam` to extend.

  [[nodiscard]] bool wanted() const { return slam || !file.empty(); }
};

/// Everything that a run's trajectory depends on, other than the recording.
struct Settings {
  Options odometry;
  InputSettings input;
  MapSettings map = {};
};

struct SettingDescription {
  enum class Kind { kValue, kSwitch, kList };

  std::string key;         ///< In config.yaml.
  std::string flag;        ///< Empty for a setting that only a config file has.
  std::string value_name;  ///< Such as `PX` or `auto|cpu|cuda`.
  std::string help;
  Kind kind = Kind::kValue;
};

std::vector<SettingDescription> describe_settings();

/// The one way in for text, from a flag, a file or Python. Throws UsageError for a bad value,
/// and for an unknown key, with the nearest known one.
void set_setting(Settings& settings, const std::string& key, const std::vector<std::string>& values);

/// Throws UsageError, naming the setting and its valid range.
void validate(const Settings& settings);

/// The defaults, changed by what the file holds. Throws InputError.
Settings read_config(const std::filesystem::path& file);

/// The text of config.yaml, with absolute paths.
std::string format_config(Settings settings);

}  // namespace truetrack::pipeline
