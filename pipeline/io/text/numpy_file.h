#pragma once

#include <filesystem>
#include <string_view>

#include "pipeline/io/text/document.h"

namespace truetrack::pipeline {

/// Whether a file that starts with these bytes is a zip archive, as `.npz` is, or an `.npy` array.
bool is_numpy_file(std::string_view start);

/// The small arrays of an `.npz` by their names, or an `.npy` by the name of its file. Pickled objects are
/// never loaded. Throws InputError.
Document parse_numpy_file(const std::filesystem::path& name, std::string_view bytes);

/// Throws an InputError that says how to export one.
[[noreturn]] void refuse_pickle(const std::filesystem::path& file);

}  // namespace truetrack::pipeline
