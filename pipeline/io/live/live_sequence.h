#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "pipeline/io/sequence.h"

namespace truetrack::pipeline {

struct CameraSettings {
  int width = 0;  ///< Of a whole frame, to ask of a device. Zero takes two of the calibration's side by side.
  int height = 0;
  std::size_t queue_frames = 2;
  double timeout_s = 5;  ///< The longest wait for a frame, once they have begun to come.
};

/// Starts a camera whose frames hold both images (docs/live.md), and waits for its first frame.
///
/// `should_stop` is asked many times a second while a frame is awaited, and ends the sequence. Throws
/// InputError for a camera that cannot be used. Reading throws std::runtime_error once it stalls or fails.
Sequence open_camera(const std::string& input, const InputSettings& settings, const CameraSettings& camera,
                     const std::function<bool()>& should_stop, const Warn& warn);

}  // namespace truetrack::pipeline
