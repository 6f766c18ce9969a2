#pragma once

#include "pipeline/io/calibration/rig_parts.h"

namespace truetrack::pipeline {

/// How far the principal point is from the centre of images of this size, as a share of their side. It is
/// infinite if the camera states another size.
double off_centre(const Camera& camera, int width, int height, bool size_is_approximate);

/// Throws InputError if the camera, one of `parts`, is not for these images, and warns if that is in doubt.
void check_resolution(const Camera& camera, const ImageFacts& images, const RigParts& parts,
                      const Warn& warn);

}  // namespace truetrack::pipeline
