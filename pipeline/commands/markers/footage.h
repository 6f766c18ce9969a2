#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "host/markers/recording.h"
#include "pipeline/io/images/input_image.h"
#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

struct StampedImage;

/// The images of one camera, from a folder or a video. Every failure throws InputError.
class Footage {
 public:
  /// Zero `frames_per_second` takes the rate from the input.
  Footage(const std::filesystem::path& input, double frames_per_second, Warn warn);

  /// The first image that can be read.
  [[nodiscard]] ImageView sample() const { return sample_.view(); }

  /// Runs the detector on every image, in parallel. An unreadable image is a frame without markers.
  [[nodiscard]] markers::Recording detect(
      const std::string& family,
      const std::function<void(std::size_t, std::optional<std::size_t>)>& on_progress) const;

 private:
  std::function<Stream<StampedImage>(const Warn&)> play_;
  std::optional<std::size_t> frame_count_;
  InputImage sample_;
  Warn warn_;
};

}  // namespace truetrack::pipeline
