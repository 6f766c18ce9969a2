#pragma once

#include <array>
#include <cstddef>

#include "truetrack/options.h"
#include "truetrack/result.h"

/// How enumerations are spelled in options and in result files, in the order of their values.
namespace truetrack::pipeline {

constexpr std::array<const char*, 3> names_of(Backend) { return {"auto", "cpu", "cuda"}; }
constexpr std::array<const char*, 5> names_of(Filter) {
  return {"auto", "lcekf", "lg-ekf", "ekf-full", "none"};
}
constexpr std::array<const char*, 3> names_of(RigFreedom) { return {"rotation", "all-but-baseline", "all"}; }
constexpr std::array<const char*, 7> names_of(Bias) {
  return {"auto", "none", "sigma-point", "truncated-sigma-point", "monte-carlo", "box", "truncated-box"};
}
constexpr std::array<const char*, 3> names_of(Status) { return {"tracked", "one-camera", "lost"}; }
constexpr std::array<const char*, 4> names_of(RigVerdict) {
  return {"unknown", "ok", "decalibrated", "unstable"};
}

template <class Enumeration>
constexpr const char* name_of(Enumeration value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

}  // namespace truetrack::pipeline
