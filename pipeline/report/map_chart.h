#pragma once

#include <string>
#include <vector>

#include "host/mapping/slam.h"

namespace truetrack::pipeline {

/// The map from above, with its loops and the path before and after them. Its size does not grow with the
/// map.
std::string draw_map(const mapping::Slam& slam, const std::vector<mapping::PlacedFrame>& path,
                     const std::vector<mapping::CloudPoint>& cloud);

}  // namespace truetrack::pipeline
