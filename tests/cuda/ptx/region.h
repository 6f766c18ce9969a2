#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "tests/cuda/ptx/races.h"

namespace truetrack::ptx {

enum class Space : std::uint8_t { kGeneric, kGlobal, kShared, kLocal, kParameter, kConstant };

/// Fills fresh memory. It makes a float NaN, an integer −1, and a pointer or a bool invalid.
constexpr int kPoison = 0xFF;

/// One allocation or variable, with what the interpreter's checks know of it.
struct Region {
  Space space = Space::kGlobal;
  std::uint64_t address = 0;
  std::uint32_t bytes = 0;
  std::uint8_t* data = nullptr;
  std::uint32_t thread_pitch = 0;  ///< Zero unless each thread has a copy of its own.
  bool read_only = false;
  std::vector<std::uint8_t> written;  ///< Zero for each byte that holds no defined value.
  History history;
  std::int64_t loads = 0;  ///< By all threads, of any width.

  [[nodiscard]] bool holds(std::uint64_t at) const { return at - address < bytes; }
};

}  // namespace truetrack::ptx
