#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pipeline/io/calibration/rig_parts.h"

/// Finding things in a user's folder. Names match in any case, and hidden files do not count.
namespace truetrack::pipeline {

using Names = std::initializer_list<std::string_view>;

/// The path itself if it is a folder, else the folder that holds it.
std::filesystem::path folder_of(const std::filesystem::path& path);

bool has_extension(const std::filesystem::path& path, Names extensions);

/// The first of `names`, given in lower case, that is in the folder.
std::optional<std::filesystem::path> find_entry(const std::filesystem::path& folder, Names names);

/// The names of the files, in natural order: 2 comes before 10.
std::vector<std::string> find_files(const std::filesystem::path& folder, Names extensions);

/// The same for the folders in it.
std::vector<std::string> find_folders(const std::filesystem::path& folder);

/// The calibration files in the folder, or else in its `calib/`, `calibration/` or `dso/`.
Documents find_calibration(const std::filesystem::path& folder);

}  // namespace truetrack::pipeline
