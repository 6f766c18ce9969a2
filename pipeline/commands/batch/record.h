#pragma once

#include <filesystem>
#include <nlohmann/json_fwd.hpp>

/// The small JSON files in which a batch keeps its state.
namespace truetrack::pipeline::batch {

/// Of all that a batch stores: its records, its chunks and summary.csv.
constexpr int kFormatVersion = 1;

/// Adds the format version to the object, and writes it whole or not at all.
void write_record(const std::filesystem::path& file, nlohmann::json record);

/// An empty object if the file is absent or damaged. Throws InputError if it is of a later version.
nlohmann::json read_record(const std::filesystem::path& file);

}  // namespace truetrack::pipeline::batch
