#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <vector>

/// The rule of all commands: never touch an input, and replace only what the same command wrote before.
namespace truetrack::pipeline {

/// A sequence of a batch counts as a run.
enum class Writer { kRun, kCalibrate, kMarkers, kBatchOverview };

using ResultNames = std::set<std::string>;

/// The files in the folder that are this writer's own, by the records that it left there.
ResultNames own_files(const std::filesystem::path& folder, Writer writer);

/// Throws InputError if writing these files would break the rule. Call it before the work.
void claim_files(const std::filesystem::path& folder, Writer writer, const ResultNames& names,
                 const std::vector<std::filesystem::path>& inputs = {});

}  // namespace truetrack::pipeline
