#pragma once

#include <cstdint>
#include <string>
#include <vector>

/// What the names of one camera's images say. They are given in natural order, and a tail that all share,
/// such as `_cam1.png`, does not count.
namespace truetrack::pipeline {

/// The last number in each name. Empty unless these rise from each name to the next.
std::vector<std::int64_t> numbers_in_names(const std::vector<std::string>& names);

/// Empty unless every name is a time of its own: a date or a time of day, seconds with a decimal point, or
/// a Unix time in ms, µs or ns. Dates are taken as UTC.
std::vector<std::int64_t> times_in_names(const std::vector<std::string>& names);

}  // namespace truetrack::pipeline
