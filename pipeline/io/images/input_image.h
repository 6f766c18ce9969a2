#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "pipeline/io/images/grey_image.h"

namespace truetrack::pipeline {

/// Decodes the bytes of an image file, which it may overwrite, and returns its EXIF orientation. Throws
/// ImageError.
int decode_image(std::vector<std::uint8_t>& file, GreyImage& image);

/// Throws InputError.
GreyImage read_image(const std::filesystem::path& path);

/// One camera's image on its way from a recording to the tracker. Reading a recording only says where the
/// image is, and leaves the costly step, `decode`, to any thread.
class InputImage {
 public:
  void set_file(const std::filesystem::path& path);
  /// `origin` names the image in messages.
  void set_encoded(const std::string& origin, const std::uint8_t* bytes, std::size_t size);
  void set_pixels(const std::string& origin, const RawPixels& pixels);
  void set_missing(const std::string& origin, const std::string& cause);

  /// An image that cannot be read becomes a missing one.
  void decode();

  /// Decodes the image, keeps its left or top half, and gives the other to `second`.
  void split(bool stacked, InputImage& second);

  /// Makes a decoded image of another size a missing one.
  void require_size(int width, int height);

  /// Its `data` is null unless the image is decoded.
  [[nodiscard]] ImageView view() const { return state_ == State::kDecoded ? pixels_.view() : ImageView(); }

  [[nodiscard]] const std::string& origin() const { return origin_; }

  /// The EXIF tag of a decoded file, which is not applied: the calibration is of the sensor's pixels.
  [[nodiscard]] int orientation() const { return orientation_; }

  /// Why the image is missing; empty if it is not.
  [[nodiscard]] const std::string& fault() const { return fault_; }

 private:
  friend class PngSource;
  enum class State { kMissing, kFile, kEncoded, kDecoded };

  void reset(State state, const std::string& origin);

  State state_ = State::kMissing;
  std::string origin_;
  std::string fault_;
  std::vector<std::uint8_t> encoded_;
  GreyImage pixels_;
  int orientation_ = 1;
};

}  // namespace truetrack::pipeline
