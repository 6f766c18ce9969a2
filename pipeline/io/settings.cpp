#include "pipeline/io/settings.h"

#include <fmt/core.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/stlemitter.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <type_traits>
#include <utility>

#include "pipeline/io/input_error.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text/document.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr int kConfigVersion = 1;

using Texts = std::vector<std::string>;

/// A bool that is written `auto` or `off`.
struct AutoOrOff {
  bool& value;
};

/// Calls `visit(key, flag, value_name, help, field)` for each setting.
template <class Visit>
void for_each_setting(Settings& settings, Visit visit) {
  Options& odometry = settings.odometry;
  InputSettings& input = settings.input;
  AutoOrOff imu{odometry.use_imu};
  visit("backend", "--backend", "", "Where the kernels run", odometry.backend);
  visit("filter", "--filter", "", "How the calibration between the cameras is treated", odometry.filter);
  visit("imu", "--imu", "", "Whether a recording's IMU is used", imu);
  visit("bias", "--bias", "", "How the bias of each motion is estimated", odometry.bias);
  visit("disparity_threshold_px", "--disparity-threshold", "PX", "Leave out points of smaller disparity",
        odometry.disparity_threshold_px);
  visit("max_features", "", "", "", odometry.max_features);
  visit("filter_landmarks", "", "", "", odometry.filter_landmarks);
  visit("rig_freedom", "", "", "", odometry.rig_freedom);
  visit("rig_walk_rad_per_sqrt_s", "", "", "", odometry.rig_walk_rad_per_sqrt_s);
  visit("rig_walk_m_per_sqrt_s", "", "", "", odometry.rig_walk_m_per_sqrt_s);
  visit("full_sigma_point_solves", "", "", "", odometry.full_sigma_point_solves);
  visit("monte_carlo_samples", "", "", "", odometry.monte_carlo_samples);
  visit("seed", "", "", "", odometry.seed);
  visit("slam", "--slam", "", "Build a map, close loops, and save it", settings.map.slam);
  visit("map", "--map", "FILE", "Localise in a saved map; with --slam, extend it", settings.map.file);

  visit("max_frames", "--max-frames", "N", "Stop after N frames", input.max_frames);
  visit("calib", "--calib", "FILE", "A calibration file; repeat it if there are several",
        input.calibration_files);
  visit("baseline_m", "--baseline-m", "B", "The baseline's length, if the file has other units",
        input.baseline_m);
  visit("rectified", "--rectified", "", "The images are rectified already", input.rectified);
  visit("swap_cameras", "--swap-cameras", "", "Exchange the left and right images", input.swap_cameras);
  visit("mask", "--mask", "FILE", "Track only where this image is white; twice for left and right",
        input.masks);
  visit("fps", "--fps", "RATE", "Frames a second, where there are no timestamps", input.frames_per_second);
  visit("left_topic", "--left-topic", "TOPIC", "In a bag", input.left_topic);
  visit("right_topic", "--right-topic", "TOPIC", "In a bag", input.right_topic);
  visit("imu_topic", "--imu-topic", "TOPIC", "In a bag", input.imu_topic);
  visit("truth_topic", "--truth-topic", "TOPIC", "In a bag: poses or odometry to score against",
        input.truth_topic);
  visit("truth_frame", "--truth-frame", "FRAME", "The TF frame whose poses those are", input.truth_frame);
  visit("left", "--left", "PATH", "The left camera's folder, pattern of names or video", input.left_files);
  visit("right", "--right", "PATH", "The right camera's", input.right_files);
}

/// Empty for a field that is no choice.
template <class Field>
Texts choices_for(const Field& field) {
  if constexpr (std::is_enum_v<Field>) {
    const auto names = names_of(field);
    return {names.begin(), names.end()};
  }
  return std::is_same_v<Field, AutoOrOff> ? Texts{"auto", "off"} : Texts();
}

/// Returns what `text` should have been, or nothing if it was taken.
template <class Field>
std::string parse_field(const std::string& text, Field& field) {
  const std::string word = lower_case(text);
  if constexpr (std::is_same_v<Field, std::string>) {
    field = text;
  } else if constexpr (std::is_same_v<Field, bool>) {
    field = word == "true" || word == "yes" || word == "on" || word == "1";
    if (!field && word != "false" && word != "no" && word != "off" && word != "0") return "true or false";
  } else if constexpr (std::is_floating_point_v<Field>) {
    const auto value = parse_number(text);
    if (!value) return "a number with a decimal point";
    field = *value;
  } else if constexpr (std::is_integral_v<Field>) {
    const std::int64_t value = parse_integer(text).value_or(-1);
    const std::int64_t largest = std::numeric_limits<Field>::max();
    if (value < 0 || value > largest) return fmt::format("a whole number from 0 to {}", largest);
    field = static_cast<Field>(value);
  } else {
    const Texts choices = choices_for(field);
    const auto found =
        std::find(choices.begin(), choices.end(), word == "false" ? "off" : word);  // YAML 1.1 tools.
    if (found == choices.end()) return "one of " + join(choices);
    if constexpr (std::is_enum_v<Field>) {
      field = static_cast<Field>(found - choices.begin());
    } else {
      field.value = found == choices.begin();
    }
  }
  return "";
}

template <class Field>
std::string format_field(const Field& field) {
  if constexpr (std::is_enum_v<Field>) {
    return name_of(field);
  } else if constexpr (std::is_same_v<Field, AutoOrOff>) {
    return field.value ? "auto" : "\"off\"";
  } else if constexpr (std::is_arithmetic_v<Field>) {
    return fmt::format("{}", field);
  } else {
    YAML::Emitter emitter;
    emitter.SetStringFormat(YAML::DoubleQuoted);
    emitter.SetSeqFormat(YAML::Flow);
    return (emitter << field).c_str();
  }
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      diagonal = std::exchange(
          row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

std::string nearest_key(const std::string& key) {
  const auto distance_to = [lower = lower_case(key)](const SettingDescription& known) {
    return edit_distance(lower, starts_with(known.key, lower) && lower.size() > 3 ? lower : known.key);
  };
  const std::vector<SettingDescription> known = describe_settings();
  return std::min_element(known.begin(), known.end(),
                          [&](auto& a, auto& b) { return distance_to(a) < distance_to(b); })
      ->key;
}

}  // namespace

std::vector<SettingDescription> describe_settings() {
  using Kind = SettingDescription::Kind;
  std::vector<SettingDescription> descriptions;
  Settings defaults;
  for_each_setting(defaults, [&](const char* key, const char* flag, const char* value_name, const char* help,
                                 auto& field) {
    using Field = std::decay_t<decltype(field)>;
    const Kind kind = std::is_same_v<Field, Texts>  ? Kind::kList
                      : std::is_same_v<Field, bool> ? Kind::kSwitch
                                                    : Kind::kValue;
    descriptions.push_back({key, flag, value_name + join(choices_for(field), "|"), help, kind});
  });
  return descriptions;
}

void set_setting(Settings& settings, const std::string& key, const std::vector<std::string>& values) {
  bool known = false;
  std::string expected;
  for_each_setting(settings, [&](const char* name, const char*, const char*, const char*, auto& field) {
    if (key != name) return;
    known = true;
    if constexpr (std::is_same_v<decltype(field), Texts&>) {
      field = values;
    } else {
      expected = parse_field(join(values), field);
    }
  });
  if (!known)
    throw UsageError(fmt::format("{} is no option. Did you mean {}?", excerpt(key), nearest_key(key)));
  if (!expected.empty())
    throw UsageError(fmt::format("{} is {}. Make it {}.", key, excerpt(join(values)), expected));
}

void validate(const Settings& settings) {
  try {
    truetrack::validate(settings.odometry);
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
  const InputSettings& input = settings.input;
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw UsageError(message);
  };
  require(input.baseline_m >= 0, "baseline_m is negative. Give the baseline's length in metres.");
  require(input.frames_per_second == 0 || (input.frames_per_second >= 1e-3 && input.frames_per_second <= 1e5),
          "fps is out of range. Make it 0.001 to 100000.");
  require(input.left_files.empty() == input.right_files.empty(),
          "only one of --left and --right is given. Give both.");
  require(input.truth_frame.empty() || !input.truth_topic.empty(),
          "--truth-frame is for a topic. Give --truth-topic too.");
  require(input.masks.size() <= 2,
          "there are more than two masks. Give one for both cameras, or the left and the right.");
}

Settings read_config(const std::filesystem::path& file) {
  const Document config = read_document(file);
  if (config.number_or("format_version", 1) > kConfigVersion)
    config.fail("it is from a newer truetrack", "Upgrade");
  if (config.fields().empty()) config.fail("there are no options in it", "Check that the file is whole");
  Settings settings;
  try {
    for (const auto& [key, values] : config.fields()) {
      if (key != "format_version") set_setting(settings, key, values);
    }
    validate(settings);
  } catch (const UsageError& error) {
    throw UsageError(file.string() + ": " + error.what());
  }
  for (Texts* paths : {&settings.input.calibration_files, &settings.input.masks}) {
    for (std::string& path : *paths) path = file.parent_path() / path;
  }
  if (!settings.map.file.empty()) settings.map.file = file.parent_path() / settings.map.file;
  return settings;
}

std::string format_config(Settings settings) {
  for (Texts* paths : {&settings.input.calibration_files, &settings.input.masks}) {
    for (std::string& path : *paths) path = std::filesystem::absolute(path);
  }
  if (!settings.map.file.empty()) settings.map.file = std::filesystem::absolute(settings.map.file);
  std::string text = fmt::format("format_version: {}\n", kConfigVersion);
  for_each_setting(settings, [&](const char* key, const char*, const char*, const char*, const auto& field) {
    // A batch knows finished work by this text, so keys that 0.1 lacked are written only if they are set.
    const std::string value = format_field(field);
    const bool unset = value == "\"\"" || value == "false";
    if (unset && is_one_of(key, {"truth_topic", "truth_frame", "left", "right", "slam", "map"})) return;
    text += fmt::format("{}: {}\n", key, value);
  });
  return text;
}

}  // namespace truetrack::pipeline
