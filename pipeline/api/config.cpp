#include <iostream>

#include "pipeline/api/config_values.h"
#include "pipeline/io/calibration/read.h"

namespace truetrack {
namespace {

std::shared_ptr<const Config::Values> validated(const pipeline::Settings& settings) {
  pipeline::validate(settings);
  return std::make_shared<Config::Values>(Config::Values{settings});
}

}  // namespace

Config::Config() : Config(Options()) {}

Config::Config(const Options& options) : values_(validated({options, {}})) {}

Config Config::read(const std::filesystem::path& file) {
  Config config;
  config.values_ = validated(pipeline::read_config(file));
  return config;
}

Config& Config::set(const std::string& key, const std::string& value) {
  pipeline::Settings settings = *values_;
  pipeline::set_setting(settings, key, {value});
  values_ = validated(settings);
  return *this;
}

std::string Config::yaml() const { return pipeline::format_config(*values_); }

Options Config::options() const { return values_->odometry; }

Calibration read_calibration(const std::vector<std::string>& files, int width, int height,
                             const Config& config, const std::function<void(const std::string&)>& warn) {
  pipeline::InputSettings settings = config.values().input;
  settings.calibration_files = files;
  const auto print = [](const std::string& text) { std::cerr << "truetrack: warning: " << text << '\n'; };
  return pipeline::read_calibration(settings, {width, height}, warn ? warn : print);
}

}  // namespace truetrack
