#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// How names tell a left camera from a right one.
namespace truetrack::pipeline {

/// From the clearest to the least clear.
enum class SideMark { kWord, kLetter, kNumber };

struct RightName {
  std::string name;  ///< In lower case.
  SideMark mark;
};

/// What the right camera may be called, if `left` is the left one: with `right` for `left`, R for L, 1 for 0
/// or 2 for 1, in one place or in all.
std::vector<RightName> right_names_for(std::string_view left);

/// Empty unless `right` is among those names, in any case.
std::optional<SideMark> side_mark(std::string_view left, std::string_view right);

}  // namespace truetrack::pipeline
