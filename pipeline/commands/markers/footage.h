#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "host/markers/recording.h"
#include "pipeline/io/calibration/rig_parts.h"
#include "pipeline/io/input_frame.h"
#include "pipeline/loop/control.h"

namespace truetrack::pipeline {

/// The images of one camera, from a folder or a video. Every failure throws InputError.
class Footage {
 public:
  /// Zero `frames_per_second` takes the rate from the input.
  Footage(const std::filesystem::path& input, double frames_per_second, const Warn& warn);

  /// The first image that can be read.
  [[nodiscard]] ImageView sample() const { return sample_.view(); }

  [[nodiscard]] ImageFacts facts() const;

  /// Runs the detector on every image, in parallel. An unreadable image is a frame without markers.
  [[nodiscard]] markers::Recording detect(const std::string& family, const Control& control) const;

 private:
  std::function<Stream<InputFrame>(const Warn&)> play_;  ///< The images are the frames' left ones.
  std::optional<std::size_t> frame_count_;
  InputImage sample_;
};

}  // namespace truetrack::pipeline
