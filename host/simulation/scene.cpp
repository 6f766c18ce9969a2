#include "host/simulation/scene.h"

#include <array>
#include <cmath>
#include <limits>

#include "host/simulation/random.h"

namespace truetrack::simulation {
namespace {

using host::Vector3;

constexpr double kCameraHeightM = 1.65;
constexpr double kGroundCellM = 4;
constexpr double kGroundReachM = 1e7;

struct Interval {
  double from, to;
};

/// A row of boxes on each side of the road, in metres at scale 1.
struct BoxRow {
  double spacing;
  double reach;  ///< Boxes farther along z than this are left out.
  Interval clearance, footprint, height;
  double cell;
  bool follows_road;  ///< Otherwise the clearance is measured along x.
};

constexpr std::array<BoxRow, 4> kBoxRows{{{11, 250, {3.2, 5.5}, {0.6, 2.2}, {0.7, 2.8}, 1.6, true},
                                          {19, 450, {7.5, 13}, {6, 12}, {3.5, 11}, 4, true},
                                          {45, 700, {40, 90}, {14, 28}, {10, 28}, 9, false},
                                          {170, 3500, {90, 900}, {45, 110}, {50, 210}, 45, false}}};

/// The box stands on its frame's plane y = 0, centred on the origin.
void add_box(const host::Se3& world_from_box, const Vector3& size, double cell_m, Random& random,
             std::vector<Facet>& facets) {
  const double albedo = random.uniform(100, 150);
  const auto add = [&](const Vector3& corner, const Vector3& u, const Vector3& v, double shade) {
    facets.push_back({world_from_box * corner.cwiseProduct(size), world_from_box.rotation * u,
                      world_from_box.rotation * v, std::abs(u.dot(size)), std::abs(v.dot(size)), cell_m,
                      albedo + shade, random.word()});
  };
  add({-0.5, -1, -0.5}, {1, 0, 0}, {0, 1, 0}, 12);
  add({0.5, -1, -0.5}, {0, 0, 1}, {0, 1, 0}, -12);
  add({0.5, -1, 0.5}, {-1, 0, 0}, {0, 1, 0}, -20);
  add({-0.5, -1, 0.5}, {0, 0, -1}, {0, 1, 0}, -6);
  add({-0.5, -1, 0.5}, {1, 0, 0}, {0, 0, -1}, 22);
}

}  // namespace

std::vector<Facet> facets_around(const GroundTruth& truth, double z_m) {
  const std::uint32_t seed = truth.scenario().seed;
  const double scale = truth.scenario().motion.scale;
  const double ground_y = kCameraHeightM * scale;
  const double reach = kGroundReachM * scale;
  std::vector<Facet> facets{{{-reach, ground_y, reach},
                             {1, 0, 0},
                             {0, 0, -1},
                             2 * reach,
                             2 * reach,
                             kGroundCellM * scale,
                             105,
                             seed}};

  std::int64_t row_index = 0;
  for (const BoxRow& row : kBoxRows) {
    const std::int64_t first = std::llround((z_m / scale - row.reach) / row.spacing);
    const std::int64_t last = std::llround((z_m / scale + row.reach) / row.spacing);
    for (std::int64_t place = first; place <= last; ++place) {
      Random random(seed, Stream::kScene, place * std::int64_t{kBoxRows.size()} + row_index);
      const auto draw = [&](const Interval& range) { return scale * random.uniform(range.from, range.to); };
      for (const double side : {-1.0, 1.0}) {
        const Vector3 size{draw(row.footprint), draw(row.height), draw(row.footprint)};
        const double z = (static_cast<double>(place) + random.uniform(-0.3, 0.3)) * row.spacing * scale;
        host::Se3 world_from_road = truth.trajectory().world_from_road(z);
        if (!row.follows_road) world_from_road.rotation.setIdentity();
        const double turn = random.uniform(-1, 1) * (row.follows_road ? 0.2 : 0.8);
        const host::Se3 road_from_box{host::so3_exp({0, turn, 0}),
                                      {side * (draw(row.clearance) + size.x() / 2), ground_y, 0}};
        add_box(world_from_road * road_from_box, size, row.cell * scale, random, facets);
      }
    }
    ++row_index;
  }
  return facets;
}

void add_movers(const GroundTruth& truth, double time_s, std::vector<Facet>& facets) {
  const host::Se3 world_from_left = truth.trajectory().at(time_s).world_from_left;
  std::int64_t index = std::numeric_limits<std::int32_t>::max();  // No row of boxes gets this far.
  for (const Mover& mover : truth.scenario().movers) {
    const host::Se3 placed{host::Matrix3::Identity(),
                           mover.position_m + (mover.velocity + mover.acceleration * time_s / 2) * time_s};
    Random random(truth.scenario().seed, Stream::kScene, index--);
    add_box(mover.with_rig ? world_from_left * placed : placed, mover.size_m, mover.size_m.minCoeff() / 2,
            random, facets);
  }
}

}  // namespace truetrack::simulation
