#include "pipeline/io/images/grey_image.h"

#include <fmt/core.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "kernels/math/grey.h"
#include "pipeline/io/limits.h"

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

using kernels::SampleWindow;

SampleWindow choose_window(const RawPixels& raw, int channels) {
  const int high_byte = raw.big_endian ? 0 : 1;
  const int opaque_channels = channels % 2 == 0 ? channels - 1 : channels;
  std::vector<std::uint16_t> samples;
  kernels::SampleGrid{raw.width, raw.height}.for_each(0, 1, [&](int x, int y) {
    const std::uint8_t* sample =
        raw.data + y * raw.pitch + std::ptrdiff_t{2} * (x * channels + x % opaque_channels);
    samples.push_back(static_cast<std::uint16_t>(sample[high_byte] << 8 | sample[1 - high_byte]));
  });
  const auto ends = std::partition(samples.begin(), samples.end(),
                                   [](int sample) { return SampleWindow::is_inner(sample); });
  if (SampleWindow::drops_ends(static_cast<int>(ends - samples.begin()), static_cast<int>(samples.size())))
    samples.erase(ends, samples.end());
  return SampleWindow::of(static_cast<int>(samples.size()), [&samples](int rank) {
    std::nth_element(samples.begin(), samples.begin() + rank, samples.end());
    return std::uint32_t{samples[rank]};
  });
}

template <int kHighByte>
void narrow_row(const std::uint8_t* row, std::ptrdiff_t samples, SampleWindow window, std::uint8_t* out) {
#pragma omp simd
  for (std::ptrdiff_t i = 0; i < samples; ++i) {
    out[i] =
        window.narrow(static_cast<std::uint16_t>(row[2 * i + kHighByte] << 8 | row[2 * i + 1 - kHighByte]));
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
