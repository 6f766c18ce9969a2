#include "pipeline/io/images/input_image.h"

#include <fmt/core.h>

#include <string_view>
#include <utility>

#include "pipeline/io/images/codecs.h"
#include "pipeline/io/images/exif.h"
#include "pipeline/io/images/png_decoder.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/input_file.h"
#include "pipeline/io/limits.h"

namespace truetrack::pipeline {
namespace {

/// OpenCV would fill the rest of such an image with grey, and report success.
bool is_jpeg_cut_short(const std::vector<std::uint8_t>& file) {
  const std::string_view bytes(reinterpret_cast<const char*>(file.data()), file.size());
  if (bytes.substr(0, 2) != "\xFF\xD8") return false;
  // Skips the segments before the first scan, since they may hold a whole thumbnail.
  std::size_t at = 2;
  while (at + 4 <= file.size() && file[at] == 0xFF && file[at + 1] != 0xDA) {
    at += file[at + 1] == 0xFF ? 1 : 2 + (file[at + 2] << 8 | file[at + 3]);
  }
  return bytes.find("\xFF\xD9", at) == std::string_view::npos;
}

std::vector<std::uint8_t>& read_image_file(const std::filesystem::path& path) {
  thread_local std::vector<std::uint8_t> bytes;
  InputFile file(path);
  bytes.resize(file.checked_size(kMaxImageFileBytes, "an image"));
  bytes.resize(file.read(bytes.data(), bytes.size()));
  return bytes;
}

}  // namespace

int decode_image(std::vector<std::uint8_t>& file, GreyImage& image) {
  if (file.empty()) throw ImageError("the file is empty");
  const int orientation = exif_orientation({reinterpret_cast<const char*>(file.data()), file.size()});
  if (decode_common_png(file, image)) return orientation;
  if (is_jpeg_cut_short(file)) throw ImageError("the JPEG is cut short");
  const auto outcome =
      codecs().decode(file, [&](const RawPixels& pixels) { convert_to_grey(pixels, image); });
  if (outcome == Codecs::Outcome::kTooLarge) {
    throw ImageError(
        fmt::format("the image is above the limit of {} megapixels", kMaxImagePixels / kMebibyte));
  }
  if (outcome == Codecs::Outcome::kUnreadable) {
    throw ImageError("not a whole PNG, JPEG, PGM or TIFF image of 8 or 16 bits");
  }
  return orientation;
}

GreyImage read_image(const std::filesystem::path& path) {
  GreyImage image;
  try {
    decode_image(read_image_file(path), image);
  } catch (const ImageError& error) {
    throw InputError(path, error.what(), "Replace the file");
  }
  return image;
}

void InputImage::reset(State state, const std::string& origin) {
  state_ = state;
  origin_ = origin;
  fault_.clear();
  orientation_ = 1;
}

void InputImage::set_file(const std::filesystem::path& path) { reset(State::kFile, path.native()); }

void InputImage::set_encoded(const std::string& origin, const std::uint8_t* bytes, std::size_t size) {
  reset(State::kEncoded, origin);
  encoded_.assign(bytes, bytes + size);
}

void InputImage::set_pixels(const std::string& origin, const RawPixels& pixels) {
  reset(State::kDecoded, origin);
  try {
    convert_to_grey(pixels, pixels_);
  } catch (const ImageError& error) {
    set_missing(origin, error.what());
  }
}

void InputImage::set_missing(const std::string& origin, const std::string& cause) {
  reset(State::kMissing, origin);
  fault_ = cause;
}

void InputImage::decode() {
  if (state_ != State::kFile && state_ != State::kEncoded) return;
  try {
    orientation_ = decode_image(state_ == State::kFile ? read_image_file(origin_) : encoded_, pixels_);
    state_ = State::kDecoded;
  } catch (const ImageError& error) {
    set_missing(origin_, error.what());
  } catch (const InputError& error) {
    set_missing(origin_, error.cause());
  }
}

void InputImage::split(bool stacked, InputImage& second) {
  decode();
  if (state_ != State::kDecoded) return second.set_missing(origin_, fault_);
  (stacked ? pixels_.height : pixels_.width) /= 2;
  const ImageView first = pixels_.view();
  second.set_pixels(origin_, {first.data + (stacked ? first.height * first.pitch : first.width), first.width,
                              first.height, first.pitch});
}

void InputImage::require_size(int width, int height) {
  if (state_ != State::kDecoded || (pixels_.width == width && pixels_.height == height)) return;
  set_missing(origin_, fmt::format("the image is {}x{} instead of {}x{}", pixels_.width, pixels_.height,
                                   width, height));
}

}  // namespace truetrack::pipeline
