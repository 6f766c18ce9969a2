#include "pipeline/io/images/grey_image.h"

#include <fmt/core.h>

#include <opencv2/imgproc.hpp>

#include "pipeline/io/limits.h"

#include <algorithm>

namespace truetrack::pipeline {
namespace {

/// OpenCV names a Bayer pattern by its second row and column.
int grey_conversion(PixelLayout layout) {
  switch (layout) {
    case PixelLayout::kRgb:
      return cv::COLOR_RGB2GRAY;
    case PixelLayout::kBgr:
      return cv::COLOR_BGR2GRAY;
    case PixelLayout::kRgba:
      return cv::COLOR_RGBA2GRAY;
    case PixelLayout::kBgra:
      return cv::COLOR_BGRA2GRAY;
    case PixelLayout::kBayerRggb:
      return cv::COLOR_BayerBG2GRAY;
    case PixelLayout::kBayerBggr:
      return cv::COLOR_BayerRG2GRAY;
    case PixelLayout::kBayerGbrg:
      return cv::COLOR_BayerGR2GRAY;
    case PixelLayout::kBayerGrbg:
      return cv::COLOR_BayerGB2GRAY;
    default:
      return -1;
  }
}

/// A sample becomes (sample − low) · gain / 65536, within 0 and 255. In 16 bits this vectorises well.
struct SampleWindow {
  std::uint16_t low = 0;
  std::uint16_t gain = 0;  ///< Zero stands for 65536.
};

/// From some thousand samples, less the few brightest and darkest, which may be stuck pixels.
SampleWindow choose_window(const RawPixels& raw, int channels) {
  constexpr int kSamplesEachWay = 64;
  constexpr std::size_t kSamplesToAnOutlier = 500;
  const int high_byte = raw.big_endian ? 0 : 1;
  const int opaque_channels = channels % 2 == 0 ? channels - 1 : channels;
  std::vector<std::uint16_t> samples;
  // Odd strides meet every colour of a Bayer pattern. Each row starts elsewhere, so that no column is
  // favoured.
  const int x_stride = raw.width / kSamplesEachWay | 1;
  const int y_stride = raw.height / kSamplesEachWay | 1;
  for (int y = y_stride / 2, row = 0; y < raw.height; y += y_stride, ++row) {
    for (int x = row % x_stride; x < raw.width; x += x_stride) {
      const std::uint8_t* sample =
          raw.data + y * raw.pitch + std::ptrdiff_t{2} * (x * channels + x % opaque_channels);
      samples.push_back(static_cast<std::uint16_t>(sample[high_byte] << 8 | sample[1 - high_byte]));
    }
  }
  // Borders left by rectifying, and dead or stuck pixels, are at the very ends of the range. So is all of a
  // mask.
  const auto ends = std::partition(samples.begin(), samples.end(),
                                   [](int sample) { return sample != 0 && sample != 65535; });
  if (10 * (ends - samples.begin()) > samples.end() - samples.begin()) samples.erase(ends, samples.end());
  const auto ranked = [&samples](std::size_t rank) {
    std::nth_element(samples.begin(), samples.begin() + static_cast<std::ptrdiff_t>(rank), samples.end());
    return std::uint32_t{samples[rank]};
  };
  const std::size_t outliers = samples.size() / kSamplesToAnOutlier;
  const std::uint32_t low = ranked(outliers);
  const std::uint32_t high = ranked(samples.size() - 1 - outliers);
  int shift = 0;
  while (high >> shift > 255) shift += 2;
  constexpr std::uint32_t kFewestLevels = 48;
  const bool is_narrow = shift > 0 && high > low && (high - low) >> shift < kFewestLevels;
  const std::uint32_t gain = is_narrow ? 255 * 65536 / std::max(high - low, 255U) : 65536U >> shift;
  return {static_cast<std::uint16_t>(is_narrow ? low : 0), static_cast<std::uint16_t>(gain)};
}

template <int kHighByte>
void narrow_row(const std::uint8_t* row, std::ptrdiff_t samples, SampleWindow window, std::uint8_t* out) {
#pragma omp simd
  for (std::ptrdiff_t i = 0; i < samples; ++i) {
    const auto sample = static_cast<std::uint16_t>(row[2 * i + kHighByte] << 8 | row[2 * i + 1 - kHighByte]);
    const auto above = static_cast<std::uint16_t>(sample > window.low ? sample - window.low : 0);
    const auto scaled = static_cast<std::uint16_t>(std::uint32_t{above} * window.gain >> 16);
    const std::uint16_t level = window.gain == 0 ? above : scaled;
    out[i] = static_cast<std::uint8_t>(level < 255 ? level : 255);
  }
}

/// `narrow` has the size and the channels of `raw`.
void narrow_to_8_bits(const RawPixels& raw, cv::Mat& narrow) {
  const int samples = raw.width * narrow.channels();
  const SampleWindow window = choose_window(raw, narrow.channels());
  for (int y = 0; y < raw.height; ++y) {
    const std::uint8_t* row = raw.data + y * raw.pitch;
    raw.big_endian ? narrow_row<0>(row, samples, window, narrow.ptr(y))
                   : narrow_row<1>(row, samples, window, narrow.ptr(y));
  }
}

}  // namespace

void check_image_size(std::int64_t width, std::int64_t height) {
  if (width <= 0 || height <= 0) throw ImageError("the image is empty");
  if (width > kMaxImageSide || height > kMaxImageSide ||
      static_cast<std::size_t>(width * height) > kMaxImagePixels) {
    throw ImageError(fmt::format("{}x{} is above the limit of {} pixels a side and {} megapixels", width,
                                 height, kMaxImageSide, kMaxImagePixels / kMebibyte));
  }
}

int channel_count(PixelLayout layout) {
  if (layout == PixelLayout::kGreyFirst || layout == PixelLayout::kGreySecond) return 2;
  if (layout == PixelLayout::kRgb || layout == PixelLayout::kBgr) return 3;
  return layout == PixelLayout::kRgba || layout == PixelLayout::kBgra ? 4 : 1;
}

void convert_to_grey(const RawPixels& raw, GreyImage& grey) {
  check_image_size(raw.width, raw.height);
  grey.offset = 0;
  grey.pitch = raw.width;
  grey.width = raw.width;
  grey.height = raw.height;
  grey.bytes.resize(grey.pitch * raw.height);
  cv::Mat out(raw.height, raw.width, CV_8UC1, grey.bytes.data());
  if (raw.sample_bytes == 2 && raw.layout == PixelLayout::kGrey) return narrow_to_8_bits(raw, out);

  const int type = CV_8UC(channel_count(raw.layout));
  cv::Mat in;
  if (raw.sample_bytes == 2) {
    in.create(raw.height, raw.width, type);
    narrow_to_8_bits(raw, in);
  } else {
    in = cv::Mat(raw.height, raw.width, type, const_cast<std::uint8_t*>(raw.data), raw.pitch);
  }
  if (raw.layout == PixelLayout::kGrey) {
    in.copyTo(out);
  } else if (in.channels() == 2) {
    cv::extractChannel(in, out, raw.layout == PixelLayout::kGreyFirst ? 0 : 1);
  } else {
    cv::cvtColor(in, out, grey_conversion(raw.layout));
  }
}

}  // namespace truetrack::pipeline
