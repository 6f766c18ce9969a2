#include "pipeline/io/images/png_source.h"

#include <array>

#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {

PngSource::PngSource(const InputImage& image) : image_(image) {
  try {
    if (image.state_ == InputImage::State::kEncoded) {
      form_ = find_png_stream(image.encoded_.data(), image.encoded_.size());
    } else if (image.state_ == InputImage::State::kFile && ends_with(lower_case(image.origin()), ".png")) {
      std::array<std::uint8_t, kPngHeaderBytes> header{};
      file_.emplace(image.origin()).read(header.data(), header.size());
      form_ = find_png_stream(header.data(), file_->checked_size(kMaxImageFileBytes, "an image"));
    }
  } catch (const ImageError&) {
  } catch (const InputError&) {
  }
}

std::size_t PngSource::read_stream(std::uint8_t* stream) {
  if (!file_) return gather_png_stream(image_.encoded_.data(), image_.encoded_.size(), stream);
  try {
    const std::size_t rest = file_->read(stream + kPngHeaderBytes, form_->bytes - kPngHeaderBytes);
    return gather_png_stream(stream, kPngHeaderBytes + rest, stream);
  } catch (const InputError&) {
    return 0;
  }
}

}  // namespace truetrack::pipeline
