#include <libdeflate.h>

#include <algorithm>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <stdexcept>

#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/images/png_decoder.h"
#include "tests/fuzz/targets.h"

namespace truetrack::test {
namespace {

using Bytes = std::vector<std::uint8_t>;

/// Repeats its bytes without end.
class ByteSource {
 public:
  explicit ByteSource(std::string_view bytes) : bytes_(bytes) {}
  std::uint8_t operator()() { return bytes_.empty() ? 0 : bytes_[position_++ % bytes_.size()]; }

 private:
  std::string_view bytes_;
  std::size_t position_ = 0;
};

void store_word(std::size_t value, std::uint8_t* bytes) {
  for (int i = 0; i < 4; ++i) bytes[i] = static_cast<std::uint8_t>(value >> (24 - 8 * i));
}

void append_chunk(const char* type, const std::uint8_t* data, std::size_t size, Bytes& file) {
  const std::size_t start = file.size();
  file.resize(start + size + 12);
  store_word(size, &file[start]);
  std::copy_n(data, size, std::copy_n(type, 4, &file[start + 4]));
  store_word(libdeflate_crc32(0, &file[start + 4], size + 4), &file[start + 8 + size]);
}

Bytes make_png(ByteSource& next) {
  struct Form {
    std::uint8_t bits, colour_type, pixel_bytes;
  };
  constexpr Form kForms[] = {{8, 0, 1}, {16, 0, 2}, {8, 4, 2}, {8, 2, 3}, {8, 6, 4}};
  const Form form = kForms[next() % 5];
  const std::uint8_t width = 1 + next() % 80;
  const std::uint8_t height = 1 + next() % 40;
  const std::size_t chunk_size = 1 + 8 * next();
  Bytes rows;
  for (int y = 0; y < height; ++y) {
    rows.push_back(next() % 5);
    for (int x = 0; x < width * form.pixel_bytes; ++x) rows.push_back(next());
  }
  rows[1] |= form.bits == 16 ? 0x80 : 0;  // A full range, at which both keep the high byte.
  static libdeflate_compressor* const deflater = libdeflate_alloc_compressor(1);
  Bytes data(libdeflate_zlib_compress_bound(deflater, rows.size()));
  data.resize(libdeflate_zlib_compress(deflater, rows.data(), rows.size(), data.data(), data.size()));

  Bytes file = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1A, '\n'};
  const std::uint8_t header[13] = {0, 0, 0, width, 0, 0, 0, height, form.bits, form.colour_type};
  append_chunk("IHDR", header, sizeof header, file);
  for (std::size_t at = 0; at < data.size(); at += chunk_size)
    append_chunk("IDAT", &data[at], std::min(chunk_size, data.size() - at), file);
  append_chunk("IEND", header, 0, file);
  return file;
}

void damage(ByteSource& next, Bytes& file) {
  const auto position = [&] {
    const std::size_t high = next();
    return (high << 8 | next()) % file.size();
  };
  for (int i = next() % 4; i > 0; --i) file[position()] = next();
  store_word(libdeflate_crc32(0, &file[12], 17), &file[29]);
  if (next() % 4 == 0) file.resize(position());
  file.shrink_to_fit();
}

}  // namespace

bool fuzz_png(std::string_view bytes) {
  ByteSource next(bytes);
  Bytes file = make_png(next);
  cv::Mat expected = cv::imdecode(file, cv::IMREAD_ANYCOLOR);
  if (expected.channels() == 3) cv::cvtColor(expected, expected, cv::COLOR_BGR2GRAY);
  Bytes scratch = file;
  pipeline::GreyImage image;
  if (!pipeline::decode_common_png(scratch, image))
    throw std::logic_error("The fast path left a PNG that it should take");
  const auto pixels = [&] { return pipeline::as_mat(image.view()); };
  if (cv::norm(pixels(), expected, cv::NORM_INF) != 0)
    throw std::logic_error("The pixels differ from OpenCV's");

  damage(next, file);
  try {
    if (!pipeline::decode_common_png(file, image)) return false;
  } catch (const pipeline::ImageError&) {
    return false;
  }
  if (image.offset + image.pitch * (image.height - 1) + image.width > image.bytes.size())
    throw std::logic_error("The image overruns its buffer");
  return true;
}

}  // namespace truetrack::test
