#pragma once

#include <cstdint>

#include "kernels/math/portable.h"

// Keeps nvcc from repeating a loop's large body.
#ifdef __CUDACC__
#define TT_ROLLED _Pragma("unroll 1")
#else
#define TT_ROLLED
#endif

namespace truetrack::kernels {

/// A set of indices below `Size`. It is changed without a branch, and a loop over a set of one has the
/// constant index zero, so that a CUDA thread keeps its arrays in registers.
template <int Size>
struct Members {
  static_assert(Size < 32);
  std::uint32_t bits = 0;

  TT_INLINE static Members first(int count) { return {(1U << count) - 1}; }

  [[nodiscard]] TT_INLINE bool any() const { return bits != 0; }
  [[nodiscard]] TT_INLINE Members without(const Members& other) const { return {bits & ~other.bits}; }
  TT_INLINE void add_if(int index, bool condition) { bits |= static_cast<std::uint32_t>(condition) << index; }
  TT_INLINE void remove_if(int index, bool condition) {
    bits &= ~(static_cast<std::uint32_t>(condition) << index);
  }

  // It is its own iterator.
  [[nodiscard]] TT_INLINE Members begin() const { return *this; }
  [[nodiscard]] TT_INLINE Members end() const { return {}; }
  TT_INLINE bool operator!=(const Members& other) const { return bits != other.bits; }
  TT_INLINE void operator++() { bits = Size == 1 ? 0 : bits & (bits - 1); }
  TT_INLINE int operator*() const {
    if constexpr (Size == 1) {
      return 0;
    } else {
      return __builtin_ctz(bits);
    }
  }
};

}  // namespace truetrack::kernels
