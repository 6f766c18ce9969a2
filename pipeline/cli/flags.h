#pragma once

#include <functional>
#include <string>

#include "pipeline/io/settings.h"

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace truetrack::pipeline {

// The arguments that several commands share. `input` is a string or a list of them.

template <class App, class Input>
CLI::Option* add_input(App& command, Input& input, const std::string& help) {
  return command.add_option("INPUT", input, help)->required()->type_name("");
}
void add_output(CLI::App& command, std::string& folder,
                const std::string& help = "The folder for the results");
CLI::Option* add_threads(CLI::App& command, int& threads);

/// Adds `--config` and a flag for each setting that has one. After parsing, the result gives the defaults,
/// changed by the config file and then by the flags.
std::function<Settings()> add_setting_flags(CLI::App& command);

}  // namespace truetrack::pipeline
