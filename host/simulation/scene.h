#pragma once

#include <cstdint>
#include <vector>

#include "host/geometry/se3.h"
#include "host/simulation/scenario.h"

namespace truetrack::simulation {

/// The textured rectangle `origin + u · u_axis + v · v_axis` for u in [0, width] and v in [0, height].
/// It is visible from the side that u_axis × v_axis points away from, as an image is to its camera.
struct Facet {
  host::Vector3 origin;
  host::Vector3 u_axis;
  host::Vector3 v_axis;
  double width_m = 0;
  double height_m = 0;
  double cell_m = 1;      ///< The coarsest cell of the texture.
  double brightness = 0;  ///< The mean grey level.
  std::uint32_t texture_key = 0;
};

/// The ground and the boxes around the road at `z_m`: kerbside blocks, two rows of buildings and a skyline.
/// A facet is a function of the seed and its place alone, so it is the same from wherever it is asked for.
std::vector<Facet> facets_around(const GroundTruth& truth, double z_m);

/// Appends the facets of the scenario's movers.
void add_movers(const GroundTruth& truth, double time_s, std::vector<Facet>& facets);

}  // namespace truetrack::simulation
