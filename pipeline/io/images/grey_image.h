#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "truetrack/frame.h"

namespace truetrack::pipeline {

/// An image that cannot be decoded. The message is the cause alone.
class ImageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws ImageError if the size is zero or above the limits.
void check_image_size(std::int64_t width, std::int64_t height);

/// An 8-bit grey image whose buffer is reused by the next image decoded into it.
struct GreyImage {
  std::vector<std::uint8_t> bytes;
  std::size_t offset = 0;  ///< Of the first pixel.
  std::size_t pitch = 0;
  int width = 0;
  int height = 0;

  [[nodiscard]] ImageView view() const { return {bytes.data() + offset, width, height, pitch}; }
};

enum class PixelLayout {
  kGrey,
  kGreyFirst,   ///< Of two channels: grey with alpha, or YUYV.
  kGreySecond,  ///< UYVY
  kRgb,
  kBgr,
  kRgba,
  kBgra,
  kBayerRggb,
  kBayerBggr,
  kBayerGbrg,
  kBayerGrbg,
};

int channel_count(PixelLayout layout);

/// Borrowed pixels as a camera or a codec delivers them.
struct RawPixels {
  const std::uint8_t* data = nullptr;
  int width = 0;
  int height = 0;
  std::size_t pitch = 0;
  PixelLayout layout = PixelLayout::kGrey;
  int sample_bytes = 1;  ///< 1 or 2.
  bool big_endian = false;
};

/// The one conversion for every container, so that the same pixels give the same trajectory.
///
/// Sensors store 10, 12 or 14 bits in 16, so a 16-bit image keeps the top eight of the least even number
/// of bits that holds all but its few brightest samples. If that leaves it few grey levels, as with a thermal
/// camera, the range in use is stretched instead.
void convert_to_grey(const RawPixels& raw, GreyImage& grey);

}  // namespace truetrack::pipeline
