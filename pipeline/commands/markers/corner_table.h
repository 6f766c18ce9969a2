#pragma once

#include <filesystem>
#include <string>

#include "host/markers/recording.h"

/// The CSV of corners (docs/markers.md): `timestamp_s,marker_id,u0,v0,u1,v1,u2,v2,u3,v3`, with one row to a
/// detection, or a time alone for a frame without any.
namespace truetrack::pipeline {

/// Throws InputError.
markers::Recording read_corner_table(const std::filesystem::path& file);

std::string corner_table_text(const markers::Recording& recording);

}  // namespace truetrack::pipeline
