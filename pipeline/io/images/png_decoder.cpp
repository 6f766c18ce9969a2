#include "pipeline/io/images/png_decoder.h"

#include <libdeflate.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <new>
#include <optional>
#include <random>

#include "kernels/math/grey.h"
#include "pipeline/io/images/png_unfilter.h"

namespace truetrack::pipeline {
namespace {

constexpr char kPngStart[] = "\x89PNG\r\n\x1A\n\0\0\0\rIHDR";
constexpr std::size_t kBestDeflateRatio = 1032;

std::uint32_t read_big_endian(const std::uint8_t* bytes) {
  return std::uint32_t{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/// The form of the pixels, without `data` and `pitch`, if the fast path takes them.
std::optional<RawPixels> read_png_header(const std::uint8_t* file, std::size_t size) {
  if (size < kPngHeaderBytes || std::memcmp(file, kPngStart, sizeof kPngStart - 1) != 0) return {};
  if (libdeflate_crc32(0, &file[12], 17) != read_big_endian(&file[29]))
    throw ImageError("the PNG's header is damaged");
  const std::uint32_t width = read_big_endian(&file[16]);
  const std::uint32_t height = read_big_endian(&file[20]);
  check_image_size(width, height);

  const int bits = file[24];
  const int colour_type = file[25];
  const bool standard_methods = file[26] == 0 && file[27] == 0 && file[28] == 0;
  const bool direct_colour = colour_type <= 6 && colour_type % 2 == 0;
  if (!standard_methods || !direct_colour || !(bits == 8 || (bits == 16 && colour_type == 0))) return {};
  constexpr PixelLayout kLayouts[] = {PixelLayout::kGrey, PixelLayout::kRgb, PixelLayout::kGreyFirst,
                                      PixelLayout::kRgba};
  return RawPixels{nullptr, static_cast<int>(width),   static_cast<int>(height),
                   0,       kLayouts[colour_type / 2], bits / 8,
                   true};
}

bool inflate_exactly(const std::uint8_t* in, std::size_t in_size, std::size_t out_size,
                     std::vector<std::uint8_t>& out) {
  thread_local const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)>
      inflater(libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!inflater) throw std::bad_alloc();
  if (out_size / kBestDeflateRatio > in_size) return false;
  out.resize(out_size);
  return libdeflate_zlib_decompress(inflater.get(), in, in_size, out.data(), out_size, nullptr) ==
         LIBDEFLATE_SUCCESS;
}

/// Some builds of OpenCV hand the conversion to a library that rounds in another way.
bool weighs_colours_as_kernels_do() {
  constexpr int kSide = 128;
  std::vector<std::uint8_t> samples(std::size_t{4} * kSide * kSide);
  std::generate(samples.begin(), samples.end(),
                [random = std::minstd_rand()]() mutable { return random() >> 8; });
  for (const PixelLayout layout : {PixelLayout::kRgb, PixelLayout::kRgba}) {
    const auto channels = static_cast<std::size_t>(channel_count(layout));
    GreyImage grey;
    convert_to_grey({samples.data(), kSide, kSide, channels * kSide, layout}, grey);
    for (std::size_t i = 0; i < grey.bytes.size(); ++i) {
      const std::uint8_t* pixel = &samples[channels * i];
      if (grey.bytes[i] != kernels::grey_of(pixel[0], pixel[1], pixel[2])) return false;
    }
  }
  return true;
}

}  // namespace

PngChunk::PngChunk(const std::uint8_t* head)
    : bytes(read_big_endian(head)), is_image_data(std::memcmp(head + 4, "IDAT", 4) == 0) {}

std::optional<kernels::PngStream> find_png_stream(const std::uint8_t* header, std::size_t size) {
  const std::optional<RawPixels> raw = read_png_header(header, size);
  if (!raw) return {};
  const int channels = channel_count(raw->layout);
  if (channels > 2) {
    static const bool kColoursAgree = weighs_colours_as_kernels_do();
    if (!kColoursAgree) return {};
  }
  return kernels::PngStream{raw->width, raw->height, channels, raw->sample_bytes, size};
}

// The chunks' CRCs are not needed, since the zlib stream ends with a checksum of the pixels.
std::size_t gather_png_stream(const std::uint8_t* file, std::size_t size, std::uint8_t* stream) {
  std::size_t gathered = 0;
  for (std::size_t at = kPngHeaderBytes; at + PngChunk::kOverheadBytes <= size;) {
    const PngChunk chunk(&file[at]);
    if (chunk.bytes > size - at - PngChunk::kOverheadBytes) break;
    if (chunk.is_image_data) {
      std::memmove(stream + gathered, &file[at + PngChunk::kHeadBytes], chunk.bytes);
      gathered += chunk.bytes;
    }
    at += chunk.bytes + PngChunk::kOverheadBytes;
  }
  return gathered;
}

bool decode_common_png(std::vector<std::uint8_t>& file, GreyImage& image) {
  std::optional<RawPixels> raw = read_png_header(file.data(), file.size());
  if (!raw) return false;
  const int pixel_bytes = channel_count(raw->layout) * raw->sample_bytes;
  raw->pitch = 1 + static_cast<std::size_t>(raw->width) * pixel_bytes;

  // An 8-bit grey image is used where it was inflated, with the filter bytes between its rows.
  thread_local std::vector<std::uint8_t> wide_rows;
  std::vector<std::uint8_t>& rows = pixel_bytes == 1 ? image.bytes : wide_rows;
  if (!inflate_exactly(file.data(), gather_png_stream(file.data(), file.size(), file.data()),
                       raw->pitch * raw->height, rows) ||
      !unfilter_png_rows(rows.data(), raw->pitch - 1, raw->height, pixel_bytes)) {
    throw ImageError("the PNG is damaged or cut short");
  }
  if (pixel_bytes == 1) {
    image.offset = 1;
    image.pitch = raw->pitch;
    image.width = raw->width;
    image.height = raw->height;
  } else {
    raw->data = rows.data() + 1;
    convert_to_grey(*raw, image);
  }
  return true;
}

}  // namespace truetrack::pipeline
