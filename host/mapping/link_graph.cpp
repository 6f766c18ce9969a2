#include "host/mapping/link_graph.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

namespace truetrack::mapping {

void LinkGraph::update() {
  links_of_.resize(map_.keyframes.size());
  for (; links_ < static_cast<int>(map_.links.size()); ++links_) {
    const Link& link = map_.links[links_];
    if (link.kind == Link::Kind::kCoasted) continue;
    links_of_[link.a].push_back(links_);
    links_of_[link.b].push_back(links_);
  }
}

bool LinkGraph::are_linked(int a, int b) const {
  return std::any_of(links_of_[a].begin(), links_of_[a].end(),
                     [&](int link) { return other_end(link, a) == b; });
}

std::vector<int> LinkGraph::around(int keyframe, int links) const {
  std::vector<int> reached{keyframe};
  std::set<int> known{keyframe};
  for (std::size_t next = 0; links > 0; --links) {
    for (const std::size_t end = reached.size(); next < end; ++next) {
      for (const int link : links_of_[reached[next]]) {
        const int other = other_end(link, reached[next]);
        if (known.insert(other).second) reached.push_back(other);
      }
    }
  }
  return reached;
}

LinkGraph::Route LinkGraph::Route::then(const UncertainPose& step) const {
  return {variance_m2 + step.covariance.diagonal().head<3>().sum(),
          variance_rad2 + step.covariance.diagonal().tail<3>().sum(), length_m + step.mean.translation.norm(),
          turn_rad + host::so3_log(step.mean.rotation).norm()};
}

// Dijkstra's search, by the variance of the rotation, which causes most of a long route's error.
std::optional<LinkGraph::Route> LinkGraph::shortest_route(int from, int to) const {
  std::multimap<double, std::pair<int, Route>> open{{0, {from, {}}}};
  std::set<int> done;
  while (!open.empty()) {
    const auto [keyframe, route] = open.extract(open.begin()).mapped();
    if (keyframe == to) return route;
    if (!done.insert(keyframe).second) continue;
    for (const int link : links_of_[keyframe]) {
      const Route longer = route.then(map_.links[link].a_from_b);
      open.insert({longer.variance_rad2, {other_end(link, keyframe), longer}});
    }
  }
  return std::nullopt;
}

bool LinkGraph::agree(const Anchor& a, const Anchor& b, const PlaceTuning& tuning) const {
  if (map_.keyframes[a.keyframe].piece != map_.keyframes[b.keyframe].piece) return true;
  const std::optional<Route> between = shortest_route(a.keyframe, b.keyframe);
  if (!between) return true;
  const Route route = between->then(a.keyframe_from_camera).then(b.keyframe_from_camera);
  const double allowed_rad = tuning.sigmas * std::sqrt(route.variance_rad2) +
                             tuning.drift_share * route.turn_rad + tuning.drift_rad_per_m * route.length_m;
  // An error of the heading acts over about a quarter of a loop's length.
  const double allowed_m =
      tuning.sigmas * std::sqrt(route.variance_m2) + (tuning.drift_share + allowed_rad / 4) * route.length_m;
  const Se3 miss = a.map_from_camera(map_).inverse() * b.map_from_camera(map_);
  return miss.translation.norm() <= allowed_m && host::so3_log(miss.rotation).norm() <= allowed_rad;
}

}  // namespace truetrack::mapping
