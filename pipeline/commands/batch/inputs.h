#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace truetrack::pipeline::batch {

/// Absolute, with the links in its folder resolved. Its own name stays as the user knows it.
std::filesystem::path absolute_input(const std::filesystem::path& path);

/// The recordings that paths, patterns and list files stand for (docs/batch.md), sorted and each once. One
/// that does not exist is kept, to fail in its turn. Throws InputError for a list that is unreadable or
/// empty.
std::vector<std::filesystem::path> expand_inputs(const std::vector<std::string>& arguments);

}  // namespace truetrack::pipeline::batch
