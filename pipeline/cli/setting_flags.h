#pragma once

#include <functional>

#include "pipeline/io/settings.h"

namespace CLI {
class App;
}

namespace truetrack::pipeline {

/// Adds `--config` and a flag for each setting that has one. After parsing, the result gives the defaults,
/// changed by the config file and then by the flags.
std::function<Settings()> add_setting_flags(CLI::App& command);

}  // namespace truetrack::pipeline
