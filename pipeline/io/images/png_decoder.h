#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/image_port.h"
#include "pipeline/io/images/grey_image.h"

namespace truetrack::pipeline {

/// The fast path for what cameras write: PNG in 8-bit grey or colour, or 16-bit grey, not interlaced.
///
/// Returns false for any other file, which it leaves as it is. Otherwise it uses `file` as scratch space.
/// Throws ImageError for a damaged PNG.
bool decode_common_png(std::vector<std::uint8_t>& file, GreyImage& image);

constexpr std::size_t kPngHeaderBytes = 33;

/// A chunk of a PNG: its length, its type, its data and a CRC.
struct PngChunk {
  static constexpr std::size_t kHeadBytes = 8;
  static constexpr std::size_t kOverheadBytes = 12;

  explicit PngChunk(const std::uint8_t* head);

  std::size_t bytes;  ///< Of the data.
  bool is_image_data;
};

/// From the header of a file of `size` bytes, which also bounds its stream. It is empty unless the file is
/// one of the fast path, and the maths of kernels/math/grey.h gives its pixels. Throws ImageError.
std::optional<kernels::PngStream> find_png_stream(const std::uint8_t* header, std::size_t size);

/// Moves the data of all IDAT chunks to `stream`, which may be the file's front, and returns their size.
std::size_t gather_png_stream(const std::uint8_t* file, std::size_t size, std::uint8_t* stream);

}  // namespace truetrack::pipeline
