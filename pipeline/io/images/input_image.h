#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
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

  /// For a decoder elsewhere. An image may be a PNG only until it is decoded.
  [[nodiscard]] bool may_be_png() const;
  /// Valid until this thread reads another file. Throws InputError.
  [[nodiscard]] const std::vector<std::uint8_t>& undecoded_file() const;
  /// Makes it a decoded image with these pixels, which `owner` keeps alive.
  void borrow_pixels(const ImageView& pixels, std::shared_ptr<const void> owner);
  /// Leaves a missing image, if its pixels were borrowed.
  void give_back_pixels();

  /// Decodes the image, keeps its left or top half, and gives the other to `second`.
  void split(bool stacked, InputImage& second);

  /// Makes a decoded image of another size a missing one.
  void require_size(int width, int height);

  /// Its `data` is null unless the image is decoded.
  [[nodiscard]] ImageView view() const { return state_ == State::kDecoded ? pixels_.view() : borrowed_; }

  [[nodiscard]] const std::string& origin() const { return origin_; }

  /// The EXIF tag of a decoded file, which is not applied: the calibration is of the sensor's pixels.
  [[nodiscard]] int orientation() const { return orientation_; }

  /// Why the image is missing; empty if it is not.
  [[nodiscard]] const std::string& fault() const { return fault_; }

 private:
  enum class State { kMissing, kFile, kEncoded, kDecoded, kBorrowed };

  void reset(State state, const std::string& origin);

  State state_ = State::kMissing;
  std::string origin_;
  std::string fault_;
  std::vector<std::uint8_t> encoded_;
  GreyImage pixels_;
  ImageView borrowed_;
  std::shared_ptr<const void> owner_;
  int orientation_ = 1;
};

}  // namespace truetrack::pipeline
