#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace truetrack::host {

/// The value that `share` of the values are below. Zero if there are none.
inline double quantile_in_place(std::vector<double>& values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

inline double quantile(std::vector<double> values, double share) { return quantile_in_place(values, share); }
inline double median(const std::vector<double>& values) { return quantile(values, 0.5); }

}  // namespace truetrack::host
