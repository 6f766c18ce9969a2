#pragma once

#include <stdexcept>

// The kernels' maths is written once for any kind of number. With these it counts its own operations.

#include <cmath>

#include "kernels/math/klt.h"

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

/// The patch of kernels/math/klt.h.
struct CountedPatch {
  static constexpr int kSide = kernels::kPatchSize;
  kernels::Array<Counted, kSide * kSide> pixels;

  static void prefetch(const kernels::PatchOrigin& /*origin*/) {}

  template <int Count>
  static CountedPatch filter(const std::uint8_t* corner, std::ptrdiff_t pitch,
                             const kernels::Taps<Count>& along_x, const kernels::Taps<Count>& along_y) {
    CountedPatch patch;
    for (int y = 0; y < kSide + Count - 1; ++y) {
      for (int x = 0; x < kSide; ++x) {
        Counted row;
        for (int i = 0; i < Count; ++i) row = row + Counted(corner[y * pitch + x + i]) * Counted(along_x[i]);
        for (int i = 0; i < Count; ++i) {
          if (y < i || y - i >= kSide) continue;
          Counted& pixel = patch.pixels[(y - i) * kSide + x];
          pixel = pixel + row * Counted(along_y[i]);
        }
      }
    }
    return patch;
  }

  /// The job that is counted has no warp.
  static void warped(const kernels::Level& /*level*/, const kernels::Vec2<float>& /*centre*/,
                     const kernels::Warp& /*warp*/, CountedPatch& /*values*/, CountedPatch& /*along_x*/,
                     CountedPatch& /*along_y*/) {
    throw std::logic_error("the operations of a warped patch are not counted");
  }

  friend CountedPatch operator-(CountedPatch a, const CountedPatch& b) {
    for (int i = 0; i < kSide * kSide; ++i) a.pixels[i] = a.pixels[i] - b.pixels[i];
    return a;
  }
  friend CountedPatch operator-(CountedPatch a, float b) {
    for (Counted& pixel : a.pixels.values) pixel = pixel - Counted(b);
    return a;
  }
  friend CountedPatch operator*(CountedPatch a, float b) {
    for (Counted& pixel : a.pixels.values) pixel = pixel * Counted(b);
    return a;
  }
  friend float sum(const CountedPatch& a) {
    Counted total;
    for (const Counted& pixel : a.pixels.values) total = total + pixel;
    return total.value;
  }
  friend float dot(const CountedPatch& a, const CountedPatch& b) {
    return kernels::dot(a.pixels, b.pixels).value;
  }
};

}  // namespace truetrack::benchmarks
