#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace truetrack::pipeline::batch {

constexpr const char* kTableFile = "summary.csv";
constexpr const char* kOverviewFile = "index.html";

struct NamedInput {
  std::filesystem::path input;
  std::string name;
};

/// Gives each input the name of its results in `output`, for good. That is its own name, unless another input
/// has it too or something else is there; then a hash of its path is added. The batch's own files, which a
/// pattern may have matched, are left out.
std::vector<NamedInput> claim_names(const std::filesystem::path& output,
                                    const std::vector<std::filesystem::path>& inputs);

/// Of every batch so far in `output`. An input is empty if a release before 0.3 gave out its name.
std::vector<NamedInput> claimed_names(const std::filesystem::path& output);

/// With an underscore for each control character, and for each byte that is not UTF-8.
std::string clean_text(std::string_view text);

}  // namespace truetrack::pipeline::batch
