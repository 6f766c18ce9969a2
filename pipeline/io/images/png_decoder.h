#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/image_decoder.h"
#include "pipeline/io/images/grey_image.h"

namespace truetrack::pipeline {

/// The fast path for what cameras write: PNG in 8-bit grey or colour, or 16-bit grey, not interlaced.
///
/// Returns false for any other file, which it leaves as it is. Otherwise it uses `file` as scratch space.
/// Throws ImageError for a damaged PNG.
bool decode_common_png(std::vector<std::uint8_t>& file, GreyImage& image);

/// For a file of the fast path, if the maths of kernels/math/grey.h gives its pixels. Throws ImageError.
std::optional<kernels::PngStream> find_png_stream(const std::vector<std::uint8_t>& file);

/// `stream` has room for PngStream::bytes.
void copy_png_stream(const std::vector<std::uint8_t>& file, std::uint8_t* stream);

}  // namespace truetrack::pipeline
