#pragma once

#include <cstddef>

/// What input may not exceed. docs/input.md lists the same values.
namespace truetrack::pipeline {

constexpr std::size_t kMebibyte = std::size_t{1} << 20;

constexpr int kMaxImageSide = 16384;
constexpr std::size_t kMaxImagePixels = 64 * kMebibyte;
constexpr std::size_t kMaxImageFileBytes = 512 * kMebibyte;

constexpr std::size_t kMaxLineBytes = kMebibyte;
constexpr std::size_t kMaxDocumentBytes = kMebibyte;
constexpr std::size_t kMaxDocumentValues = 100'000;
constexpr std::size_t kMaxKeyBytes = 1024;
constexpr std::size_t kMaxNesting = 32;

constexpr std::size_t kMaxNumpyFileBytes = 256 * kMebibyte;
constexpr std::size_t kMaxNumpyArrayBytes =
    4096;  ///< Larger arrays, such as rectification maps, are passed over.

constexpr std::size_t kMaxSightingsPerFrame = 100'000;

}  // namespace truetrack::pipeline
