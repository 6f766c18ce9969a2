#include "host/calibration/point_tracker.h"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>

#include "host/geometry/quantile.h"
#include "kernels/cpu/klt.h"

namespace truetrack::calibration {
namespace {

constexpr int kCells = 400;
/// Low, since the patches of weak corners are weighed by their texture.
constexpr int kCornerThreshold = 6;
constexpr double kLeastTrackErrorPx = 0.05;

template <class Keep>
void keep_tracks(std::vector<PointTrack>& tracks, const Keep& keep) {
  std::vector<PointTrack> kept;
  for (PointTrack& track : tracks) {
    if (keep(track)) kept.push_back(std::move(track));
  }
  tracks = std::move(kept);
}

}  // namespace

PointTracker::PointTracker(const FrameImages& images)
    : images_(images), filler_({images.left().levels[0].width, images.left().levels[0].height}, kCells) {}

void PointTracker::follow() {
  keep_tracks(tracks, [&](PointTrack& track) {
    Vector2& pixel = track.placement.pixel;
    const kernels::Match match =
        kernels::cpu::follow(images_.previous_left(), images_.left(), to_pixel(pixel),
                             to_pixel(pixel + track.flow), images_.left().count - 1);
    track.flow = to_vector(match.position) - pixel;
    pixel = to_vector(match.position);
    return images_.cameras().allows(kernels::kLeft, match);
  });
}

double PointTracker::parallax_px() const {
  const kernels::Lens<float>& lens = images_.cameras().lenses[kernels::kLeft];
  std::vector<std::array<Vector3, 2>> directions;
  for (const PointTrack& track : tracks) {
    if (const std::optional<View> now = View::of(lens, track.placement.pixel))
      directions.push_back({track.view.direction().normalized(), now->direction().normalized()});
  }
  Matrix3 rotation = Matrix3::Identity();
  std::vector<double> misses(directions.size());
  for (int iteration = 0; iteration < 5; ++iteration) {
    const double width = host::median(misses) + 1e-6;
    Matrix3 hessian = 1e-9 * Matrix3::Identity();
    Vector3 gradient = Vector3::Zero();
    for (std::size_t i = 0; i < directions.size(); ++i) {
      const Vector3 turned = rotation * directions[i][0];
      const double weight = 1 / (1 + kernels::square(misses[i] / width));
      hessian += weight * (Matrix3::Identity() - turned * turned.transpose());
      gradient += weight * turned.cross(directions[i][1]);
    }
    rotation = host::so3_exp(hessian.llt().solve(gradient)) * rotation;
    for (std::size_t i = 0; i < directions.size(); ++i)
      misses[i] = (rotation * directions[i][0] - directions[i][1]).norm();
  }
  return host::median(misses) * lens.fx;
}

void PointTracker::place_patches() {
  keep_tracks(tracks, [&](PointTrack& track) {
    const std::optional<Placement> found =
        track.patch->find(images_.left().levels[0], track.placement, kLeastTrackErrorPx);
    const std::optional<View> view =
        found ? View::of(images_.cameras().lenses[kernels::kLeft], found->pixel) : std::nullopt;
    if (!view) return false;
    track.placement = *found;
    track.view = *view;
    track.view.whitening = found->whitening;
    return true;
  });
}

void PointTracker::fill_cells() {
  const kernels::Level& image = images_.left().levels[0];
  const kernels::Grid& grid = filler_.grid();
  std::vector<bool> taken(grid.cells());
  for (const PointTrack& track : tracks) {
    const Vector2& pixel = track.placement.pixel;
    taken[grid.cell_of(static_cast<int>(pixel.x()), static_cast<int>(pixel.y()))] = true;
  }

  const std::vector<std::uint32_t>& corners =
      filler_.fill(image, AffinePatch::kRadius + 2, kCornerThreshold, images_.cameras().masks[kernels::kLeft],
                   0, [&](int cell) { return !taken[cell]; });
  for (int cell = 0; cell < grid.cells(); ++cell) {
    if (corners[cell] == 0) continue;
    const Vector2 pixel = to_vector(kernels::corner_position(grid, cell, corners[cell]));

    const PointTrack* nearest = nullptr;
    double least_distance = 1e9;
    for (const PointTrack& track : tracks) {
      const double distance = (track.placement.pixel - pixel).squaredNorm();
      if (distance < least_distance) nearest = &track;
      least_distance = std::min(least_distance, distance);
    }
    // Patches that overlap by much share their errors.
    if (least_distance < kernels::square(AffinePatch::kRadius)) continue;
    const std::optional<AffinePatch> patch = AffinePatch::around(image, pixel);
    const std::optional<View> view = View::of(images_.cameras().lenses[kernels::kLeft], pixel);
    if (!patch || !view) continue;
    const Vector2 flow = nearest != nullptr ? nearest->flow : Vector2::Zero();
    tracks.push_back({PointTrack::kUnmapped, *view, {pixel}, flow, std::make_unique<AffinePatch>(*patch)});
  }
}

}  // namespace truetrack::calibration
