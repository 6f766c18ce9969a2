#pragma once

#include <string_view>

namespace truetrack::pipeline {

/// The orientation tag of a JPEG or a PNG that starts with these bytes: 1 to 8, and 1 if it has none.
int exif_orientation(std::string_view file);

}  // namespace truetrack::pipeline
