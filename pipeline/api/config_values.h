#pragma once

#include "pipeline/io/settings.h"
#include "truetrack/config.h"

struct __attribute__((visibility("hidden"))) truetrack::Config::Values : pipeline::Settings {};
