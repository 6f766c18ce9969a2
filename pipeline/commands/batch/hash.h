#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string>
#include <string_view>

namespace truetrack::pipeline::batch {

/// FNV-1a. Unlike std::hash, it is the same in every build, so it can be stored.
inline std::uint64_t stable_hash(std::string_view bytes) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return hash;
}

inline std::string hex_hash(std::string_view bytes) { return fmt::format("{:016x}", stable_hash(bytes)); }

}  // namespace truetrack::pipeline::batch
