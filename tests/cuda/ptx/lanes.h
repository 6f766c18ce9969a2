#pragma once

// Values in the 32 lanes of a warp.

#include <cstdint>
#include <type_traits>

namespace truetrack::ptx {

constexpr int kLanes = 32;

/// A bit for each lane.
using Mask = std::uint32_t;
constexpr Mask kAllLanes = ~Mask{0};

inline bool has(Mask lanes, int lane) { return (lanes >> lane & 1U) != 0; }
inline int first_of(Mask lanes) { return __builtin_ctz(lanes); }
inline int last_of(Mask lanes) { return kLanes - 1 - __builtin_clz(lanes); }

/// A word in each lane. A value of 64 bits takes two neighbouring registers, with its low half in the first.
/// A predicate is any word but zero if it holds.
struct alignas(64) Register {
  std::uint32_t words[kLanes];
  std::uint32_t& operator[](int lane) { return words[lane]; }
  const std::uint32_t& operator[](int lane) const { return words[lane]; }
};

template <class T>
constexpr int kRegistersFor = sizeof(T) == 8 ? 2 : 1;

template <class T>
T read_lane(const Register* from, int lane) {
  if constexpr (sizeof(T) == 8) {
    return __builtin_bit_cast(T, std::uint64_t{from[1][lane]} << 32U | from[0][lane]);
  } else if constexpr (sizeof(T) == 4) {
    return __builtin_bit_cast(T, from[0][lane]);
  } else {
    return static_cast<T>(from[0][lane]);
  }
}

/// A narrow value is extended by its sign, if it has one.
template <class T>
void write_lane(Register* to, int lane, T value) {
  if constexpr (sizeof(T) == 8) {
    to[0][lane] = static_cast<std::uint32_t>(__builtin_bit_cast(std::uint64_t, value));
    to[1][lane] = static_cast<std::uint32_t>(__builtin_bit_cast(std::uint64_t, value) >> 32U);
  } else if constexpr (sizeof(T) == 4) {
    to[0][lane] = __builtin_bit_cast(std::uint32_t, value);
  } else {
    to[0][lane] = static_cast<std::uint32_t>(value);
  }
}

}  // namespace truetrack::ptx
