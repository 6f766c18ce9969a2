#include "pipeline/io/images/ros_image.h"

#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

struct RosEncoding {
  const char* name_8_bits;
  const char* name_16_bits;
  PixelLayout layout;
};

constexpr RosEncoding kRosEncodings[] = {{"mono8", "mono16", PixelLayout::kGrey},
                                         {"8uc1", "16uc1", PixelLayout::kGrey},
                                         {"rgb8", "rgb16", PixelLayout::kRgb},
                                         {"bgr8", "bgr16", PixelLayout::kBgr},
                                         {"8uc3", "16uc3", PixelLayout::kBgr},
                                         {"rgba8", "rgba16", PixelLayout::kRgba},
                                         {"bgra8", "bgra16", PixelLayout::kBgra},
                                         {"8uc4", "16uc4", PixelLayout::kBgra},
                                         {"bayer_rggb8", "bayer_rggb16", PixelLayout::kBayerRggb},
                                         {"bayer_bggr8", "bayer_bggr16", PixelLayout::kBayerBggr},
                                         {"bayer_gbrg8", "bayer_gbrg16", PixelLayout::kBayerGbrg},
                                         {"bayer_grbg8", "bayer_grbg16", PixelLayout::kBayerGrbg},
                                         {"yuv422", nullptr, PixelLayout::kGreySecond},
                                         {"uyvy", nullptr, PixelLayout::kGreySecond},
                                         {"yuv422_yuy2", nullptr, PixelLayout::kGreyFirst},
                                         {"yuyv", nullptr, PixelLayout::kGreyFirst}};

/// The grey plane comes first. Drivers differ on whether the step, or the height, counts the colour planes
/// too.
RawPixels view_planar_pixels(const RosImage& message, bool is_420) {
  const auto size = static_cast<std::int64_t>(message.size);
  if (size < message.width * message.height) throw ImageError("the data does not fit the image's size");
  const bool height_counts_colour = is_420 && 2 * size < 3 * message.width * message.height;
  if (height_counts_colour && message.height % 3 != 0)
    throw ImageError("the data does not fit the image's size");
  const std::int64_t height = height_counts_colour ? message.height / 3 * 2 : message.height;
  const bool step_is_of_grey =
      message.step >= message.width && message.step <= size / (is_420 ? (3 * height + 1) / 2 : 3 * height);
  return {message.data, static_cast<int>(message.width), static_cast<int>(height),
          static_cast<std::size_t>(step_is_of_grey ? message.step : message.width)};
}

RawPixels view_ros_pixels(const RosImage& message) {
  check_image_size(message.width, message.height);
  const std::string name = lower_case(message.encoding);
  if (is_one_of(name, {"nv12", "nv21", "nv24", "i420", "yv12", "yuv420"}))
    return view_planar_pixels(message, name != "nv24");
  for (const RosEncoding& encoding : kRosEncodings) {
    const bool wide = encoding.name_16_bits != nullptr && name == encoding.name_16_bits;
    if (!wide && name != encoding.name_8_bits) continue;
    const int sample_bytes = wide ? 2 : 1;
    if (message.step < message.width * channel_count(encoding.layout) * sample_bytes ||
        message.step % sample_bytes != 0 ||
        static_cast<std::size_t>(message.step) > message.size / message.height) {
      throw ImageError("the data does not fit the image's size");
    }
    return {message.data,
            static_cast<int>(message.width),
            static_cast<int>(message.height),
            static_cast<std::size_t>(message.step),
            encoding.layout,
            sample_bytes,
            message.big_endian};
  }
  throw ImageError("the encoding " + excerpt(message.encoding) + " is not supported");
}

}  // namespace

void set_ros_image(const RosImage& message, const std::string& origin, InputImage& image) {
  if (message.encoding == "compressed") return image.set_encoded(origin, message.data, message.size);
  try {
    image.set_pixels(origin, view_ros_pixels(message));
  } catch (const ImageError& error) {
    image.set_missing(origin, error.what());
  }
}

}  // namespace truetrack::pipeline
