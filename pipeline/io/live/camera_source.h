#pragma once

#include <memory>
#include <string>

#include "pipeline/io/images/codecs.h"

namespace truetrack::pipeline {

enum class CameraKind { kNone, kDevice, kPipeline };

/// What a user's input names: a V4L2 device, a GStreamer pipeline, or neither.
CameraKind camera_kind(const std::string& input);

/// The pipeline with a conversion to grey before its sink, and with a sink if it has none.
std::string complete_pipeline(const std::string& pipeline);

/// `mode` applies to a device. This waits for the camera, and cannot be interrupted. Throws InputError.
std::unique_ptr<LiveVideo> open_camera_source(const std::string& input, const CameraMode& mode);

}  // namespace truetrack::pipeline
