#pragma once

#include <vector>

#include "host/mapping/map.h"
#include "host/mapping/tuning.h"

namespace truetrack::mapping {

/// The measured links of a map, by keyframe.
class LinkGraph {
 public:
  /// The map has to outlive it.
  explicit LinkGraph(const Map& map) : map_(map) { update(); }

  /// Takes the keyframes and links that the map has gained.
  void update();

  [[nodiscard]] bool are_linked(int a, int b) const;

  /// The keyframe itself, and those up to so many links away.
  [[nodiscard]] std::vector<int> around(int keyframe, int links) const;

  /// Whether two anchors can be those of one camera, given the errors that the links between their keyframes
  /// may have. They always can if no links connect them.
  [[nodiscard]] bool agree(const Anchor& a, const Anchor& b, const PlaceTuning& tuning) const;

 private:
  /// Sums along a chain of transforms.
  struct Route {
    double variance_m2 = 0;
    double variance_rad2 = 0;
    double length_m = 0;
    double turn_rad = 0;

    [[nodiscard]] Route then(const UncertainPose& step) const;
  };
  [[nodiscard]] std::optional<Route> shortest_route(int from, int to) const;
  [[nodiscard]] int other_end(int link, int keyframe) const {
    return map_.links[link].a + map_.links[link].b - keyframe;
  }

  const Map& map_;
  int links_ = 0;
  std::vector<std::vector<int>> links_of_;
};

}  // namespace truetrack::mapping
