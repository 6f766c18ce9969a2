#include "pipeline/io/text/sides.h"

#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

struct Sides {
  std::string_view left;
  std::string_view right;
  SideMark mark;
};

constexpr Sides kSides[] = {{"left", "right", SideMark::kWord},
                            {"l", "r", SideMark::kLetter},
                            {"0", "1", SideMark::kNumber},
                            {"1", "2", SideMark::kNumber}};

/// Whether the digit is a number of its own, other than for leading zeros.
bool is_whole_number(const std::string& name, std::size_t at) {
  if (is_digit(name[at + 1])) return false;
  while (at > 0 && name[at - 1] == '0') --at;
  return at == 0 || !is_digit(name[at - 1]);
}

}  // namespace

std::vector<RightName> right_names_for(std::string_view left) {
  const std::string name = lower_case(left);
  std::vector<RightName> names;
  for (const auto& [from, to, mark] : kSides) {
    std::string everywhere = name;
    std::size_t places = 0;
    for (std::size_t at = name.size(); at-- > 0;) {
      if (name.compare(at, from.size(), from) != 0) continue;
      if (mark == SideMark::kNumber && !is_whole_number(name, at)) continue;
      names.push_back({std::string(name).replace(at, from.size(), to), mark});
      everywhere.replace(at, from.size(), to);
      ++places;
    }
    if (places > 1) names.push_back({everywhere, mark});
  }
  return names;
}

std::optional<SideMark> side_mark(std::string_view left, std::string_view right) {
  const std::string wanted = lower_case(right);
  for (const RightName& candidate : right_names_for(left)) {
    if (candidate.name == wanted) return candidate.mark;
  }
  return std::nullopt;
}

}  // namespace truetrack::pipeline
