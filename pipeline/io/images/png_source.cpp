#include "pipeline/io/images/png_source.h"

#include <algorithm>
#include <climits>

#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {

PngSource::PngSource(const InputImage& image) : image_(image) {
  try {
    if (image.state_ == InputImage::State::kEncoded) {
      form_ = find_png_stream(image.encoded_.data(), image.encoded_.size());
    } else if (image.state_ == InputImage::State::kFile && ends_with(lower_case(image.origin()), ".png")) {
      file_.emplace(image.origin()).read(start_.data(), start_.size());
      form_ = find_png_stream(start_.data(), file_->checked_size(kMaxImageFileBytes, "an image"));
    }
  } catch (const ImageError&) {
  } catch (const InputError&) {
  }
}

std::size_t PngSource::read_stream(std::uint8_t* stream) {
  if (!file_) return gather_png_stream(image_.encoded_.data(), image_.encoded_.size(), stream);
  try {
    if (const std::optional<std::size_t> bytes = read_even_chunks(stream)) return *bytes;
    const iovec whole{stream, form_->bytes};
    return gather_png_stream(stream, file_->scatter(0, &whole, 1), stream);
  } catch (const InputError&) {
    return 0;
  }
}

// Encoders cut the stream into chunks of one size and a shorter last one, and then end the file. The read
// itself can then drop what lies between them, which saves moving the stream. Other files give nothing.
std::optional<std::size_t> PngSource::read_even_chunks(std::uint8_t* stream) {
  constexpr std::size_t kGapBytes = PngChunk::kOverheadBytes;
  constexpr std::size_t kMostChunks = IOV_MAX / 2;
  std::size_t at = kPngHeaderBytes;
  const auto has_head = [&] { return at + PngChunk::kHeadBytes <= start_.size(); };
  while (has_head() && !PngChunk(&start_[at]).is_image_data) at += PngChunk(&start_[at]).bytes + kGapBytes;
  if (!has_head() || form_->bytes < at + 2 * kGapBytes) return std::nullopt;
  const std::size_t chunk_bytes = PngChunk(&start_[at]).bytes;
  const std::size_t with_gaps = form_->bytes - at - kGapBytes;  // All but the IEND chunk.
  const std::size_t chunks = (with_gaps + chunk_bytes + kGapBytes - 1) / (chunk_bytes + kGapBytes);
  if (chunks > kMostChunks || with_gaps < (chunks - 1) * chunk_bytes + chunks * kGapBytes)
    return std::nullopt;

  const std::size_t stream_bytes = with_gaps - chunks * kGapBytes;
  const auto bytes_of = [&](std::size_t chunk) {
    return std::min(chunk_bytes, stream_bytes - chunk * chunk_bytes);
  };
  std::array<std::array<std::uint8_t, kGapBytes>, kMostChunks> gaps;  // A CRC, and the next chunk's head.
  std::array<iovec, 2 * kMostChunks> parts;
  for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
    parts[2 * chunk] = {stream + chunk * chunk_bytes, bytes_of(chunk)};
    parts[2 * chunk + 1] = {gaps[chunk].data(), kGapBytes};
  }
  if (file_->scatter(at + PngChunk::kHeadBytes, parts.data(), static_cast<int>(2 * chunks)) != with_gaps ||
      bytes_of(0) != chunk_bytes)
    return std::nullopt;
  for (std::size_t chunk = 1; chunk < chunks; ++chunk) {
    const PngChunk found(&gaps[chunk - 1][kGapBytes - PngChunk::kHeadBytes]);
    if (!found.is_image_data || found.bytes != bytes_of(chunk)) return std::nullopt;
  }
  return stream_bytes;
}

}  // namespace truetrack::pipeline
