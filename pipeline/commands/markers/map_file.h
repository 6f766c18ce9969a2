#pragma once

#include <filesystem>
#include <string>

#include "host/markers/map.h"

namespace truetrack::pipeline {

/// What map.json holds (docs/markers.md).
struct MapFile {
  std::string family;  ///< Empty if the corners came from another detector.
  markers::Map map;
};

std::string map_file_text(const MapFile& file);

/// Reads this version of the format and every earlier one. Throws InputError.
MapFile read_map_file(const std::filesystem::path& path);

}  // namespace truetrack::pipeline
