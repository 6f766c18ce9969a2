#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace truetrack::test {

using Bytes = std::vector<std::uint8_t>;

struct PngForm {
  std::uint8_t bits;
  std::uint8_t colour_type;
  std::uint8_t pixel_bytes;
};

/// All that the fast path takes. The first is 8-bit grey, and the second 16-bit.
inline constexpr PngForm kPngForms[] = {{8, 0, 1}, {16, 0, 2}, {8, 4, 2}, {8, 2, 3}, {8, 6, 4}};

/// A zlib stream, at one of libdeflate's levels.
Bytes compress(const Bytes& rows, int level);

/// A PNG file around any stream.
Bytes wrap_as_png(const PngForm& form, int width, int height, const Bytes& stream,
                  std::size_t chunk_size = 8192);

struct PngAndMutant {
  Bytes sound;
  Bytes mutant;
};

/// The bytes choose the size, type and filtered rows of a PNG, and how a copy of it is damaged.
PngAndMutant make_pngs(std::string_view bytes);

}  // namespace truetrack::test
