#pragma once

// The kernels' maths is written once for any kind of number. With these it counts its own operations.

#include <cmath>

#include "kernels/cpu/plane.h"

namespace truetrack::benchmarks {

/// A float whose arithmetic is counted, unless a zero or a factor of one makes it trivial.
struct Counted {
  static inline double operations = 0;
  float value = 0;

  Counted() = default;
  explicit Counted(float number) : value(number) {}
  Counted(float result, bool trivial) : value(result) { operations += trivial ? 0 : 1; }

  [[nodiscard]] bool is_plain_factor() const { return value == 0 || value == 1; }
  friend Counted operator-(Counted a) { return Counted(-a.value); }
  friend Counted operator+(Counted a, Counted b) { return {a.value + b.value, a.value == 0 || b.value == 0}; }
  friend Counted operator-(Counted a, Counted b) { return a + -b; }
  friend Counted operator*(Counted a, Counted b) {
    return {a.value * b.value, a.is_plain_factor() || b.is_plain_factor()};
  }
  friend Counted operator/(Counted a, Counted b) { return {a.value / b.value, false}; }
  friend Counted root(Counted a) { return {std::sqrt(a.value), false}; }
  friend bool operator<(Counted a, Counted b) { return a.value < b.value; }
  friend bool operator>(Counted a, Counted b) { return a.value > b.value; }
};

/// The sampler of kernels/math/patch.h. It counts the operations of that file's formulas on each pixel.
struct CountedSampler : kernels::ScalarSampler {
  static constexpr int kSide = kernels::kPatchSize;
  static constexpr int kLerp = 3;
  static constexpr int kSpline = 3 * kLerp;

  using ScalarSampler::sample;
  static void sample(const kernels::PatchOrigin& origin, kernels::Patch<Plane>& patch) {
    Counted::operations += kSpline * kSide * (kernels::kPatchFootprint + 2 * kSide);
    ScalarSampler::sample(origin, patch);
  }
  static Plane interpolate(const kernels::PatchOrigin& origin) {
    Counted::operations += kLerp * kSide * (2 * kSide + 1);
    return ScalarSampler::interpolate(origin);
  }
  static int sum(const Plane& plane) {
    Counted::operations += kernels::kPatchArea;
    return ScalarSampler::sum(plane);
  }
  static int dot(const Plane& a, const Plane& b) {
    Counted::operations += 2 * kernels::kPatchArea;
    return ScalarSampler::dot(a, b);
  }
};

}  // namespace truetrack::benchmarks
