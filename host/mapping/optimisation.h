#pragma once

// Both hold the first keyframe of each piece in its place, use one thread, and leave the map as it was if
// they fail.

#include "host/mapping/map.h"

namespace truetrack::mapping {

/// Moves the keyframes to fit the links, and gravity where it is known.
void optimise_pose_graph(Map& map);

/// Moves the keyframes and the depths of their points together, to fit the observations too.
void adjust_bundle(Map& map);

}  // namespace truetrack::mapping
