#pragma once

#include <filesystem>

#include "pipeline/io/calibration/rig_parts.h"

namespace truetrack::pipeline {

/// Reads a plain 3×3 camera matrix, OpenCV's calibration of one camera, or the left camera of any format in
/// docs/calibration-files.md. The result has a `left`. Throws InputError.
RigParts read_single_camera(const std::filesystem::path& file, const ImageFacts& images, const Warn& warn);

}  // namespace truetrack::pipeline
