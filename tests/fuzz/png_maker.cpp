#include "tests/fuzz/png_maker.h"

#include <libdeflate.h>

#include <algorithm>
#include <memory>

namespace truetrack::test {
namespace {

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
  const PngForm form = kPngForms[next() % 5];
  const std::uint8_t width = 1 + next() % 80;
  const std::uint8_t height = 1 + next() % 40;
  const std::size_t chunk_size = 1 + 8 * next();
  Bytes rows;
  for (int y = 0; y < height; ++y) {
    rows.push_back(next() % 5);
    for (int x = 0; x < width * form.pixel_bytes; ++x) rows.push_back(next());
  }
  rows[1] |= form.bits == 16 ? 0x80 : 0;  // A full range, at which both keep the high byte.
  return wrap_as_png(form, width, height, compress(rows, 1), chunk_size);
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

Bytes compress(const Bytes& rows, int level) {
  const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> deflater(
      libdeflate_alloc_compressor(level), libdeflate_free_compressor);
  Bytes stream(libdeflate_zlib_compress_bound(deflater.get(), rows.size()));
  stream.resize(
      libdeflate_zlib_compress(deflater.get(), rows.data(), rows.size(), stream.data(), stream.size()));
  return stream;
}

Bytes wrap_as_png(const PngForm& form, int width, int height, const Bytes& stream, std::size_t chunk_size) {
  Bytes file = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1A, '\n'};
  std::uint8_t header[13] = {0, 0, 0, 0, 0, 0, 0, 0, form.bits, form.colour_type};
  store_word(width, header);
  store_word(height, header + 4);
  append_chunk("IHDR", header, sizeof header, file);
  for (std::size_t at = 0; at < stream.size(); at += chunk_size)
    append_chunk("IDAT", &stream[at], std::min(chunk_size, stream.size() - at), file);
  append_chunk("IEND", header, 0, file);
  return file;
}

PngAndMutant make_pngs(std::string_view bytes) {
  ByteSource next(bytes);
  PngAndMutant files;
  files.mutant = files.sound = make_png(next);
  damage(next, files.mutant);
  return files;
}

}  // namespace truetrack::test
