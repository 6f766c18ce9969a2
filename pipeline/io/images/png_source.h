#pragma once

#include <array>
#include <optional>

#include "pipeline/io/images/input_image.h"
#include "pipeline/io/images/png_decoder.h"
#include "pipeline/io/input_file.h"

namespace truetrack::pipeline {

/// An undecoded image as a GPU's decoder takes it. It reports no fault in a file: decoding the image on the
/// CPU meets the same one.
class PngSource {
 public:
  /// Reads only the start. The image has to outlive it.
  explicit PngSource(const InputImage& image);

  /// Empty for an image that is left to the CPU. Its `bytes` are the file's.
  [[nodiscard]] const std::optional<kernels::PngStream>& form() const { return form_; }

  /// Reads the file straight into `stream`, which has room for it, and leaves the zlib stream at the front.
  /// Gives that stream's size, or zero if the file cannot be read.
  std::size_t read_stream(std::uint8_t* stream);

 private:
  std::optional<std::size_t> read_even_chunks(std::uint8_t* stream);

  const InputImage& image_;
  std::optional<InputFile> file_;
  std::array<std::uint8_t, 512> start_{};  ///< Of the file.
  std::optional<kernels::PngStream> form_;
};

}  // namespace truetrack::pipeline
