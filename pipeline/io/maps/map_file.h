#pragma once

// map.db and map.ply; docs/maps.md gives their formats.

#include <filesystem>
#include <string>

#include "host/mapping/map.h"

namespace truetrack::pipeline {

std::string format_map(const mapping::Map& map);

/// Throws InputError for a file that is missing, damaged, foreign or newer.
mapping::Map read_map(const std::filesystem::path& file);

std::string format_ply(const std::vector<mapping::CloudPoint>& points);

}  // namespace truetrack::pipeline
