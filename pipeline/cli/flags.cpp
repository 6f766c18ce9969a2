#include "pipeline/cli/flags.h"

#include <CLI/CLI.hpp>
#include <utility>

namespace truetrack::pipeline {

void add_output(CLI::App& command, std::string& folder, const std::string& help) {
  command.add_option("-o,--output", folder, help)->required()->type_name("DIR");
}

CLI::Option* add_threads(CLI::App& command, int& threads) {
  return command.add_option("--threads", threads, "Use at most N threads; by default, all cores")
      ->type_name("N")
      ->check(CLI::Range(0, 4096).description(""));
}

std::function<Settings()> add_setting_flags(CLI::App& command) {
  using Kind = SettingDescription::Kind;
  const CLI::Option* config =
      command.add_option("--config", "Options from a file, such as a run's config.yaml")->type_name("FILE");
  std::vector<std::pair<std::string, const CLI::Option*>> flags;
  for (const SettingDescription& setting : describe_settings()) {
    if (setting.flag.empty()) continue;
    CLI::Option* flag =
        setting.kind == Kind::kSwitch ? command.add_flag(setting.flag) : command.add_option(setting.flag);
    flag->description(setting.help)->type_name(setting.value_name);
    if (setting.kind == Kind::kList) flag->take_all();
    flags.emplace_back(setting.key, flag);
  }
  return [config, flags] {
    Settings settings = config->empty() ? Settings() : read_config(config->results().front());
    for (const auto& [key, flag] : flags) {
      if (!flag->empty()) set_setting(settings, key, flag->results());
    }
    return settings;
  };
}

}  // namespace truetrack::pipeline
