#include "host/calibration/stereo_matcher.h"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>

#include "host/calibration/affine_patch.h"
#include "host/geometry/rigid.h"
#include "kernels/cpu/klt.h"

namespace truetrack::calibration {
namespace {

constexpr double kLeastMatchErrorPx = 0.03;

std::optional<StereoMatch> refine_match(const FrameImages& images, const View& left,
                                        const kernels::Match& rough, const Matrix3& rotation) {
  if (!images.cameras().allows(kernels::kRight, rough)) return std::nullopt;
  const kernels::Lens<float>& lens = images.cameras().lenses[kernels::kRight];
  const std::optional<View> start = View::of(lens, to_vector(rough.position));
  const std::optional<AffinePatch> patch = AffinePatch::around(images.left().levels[0], left.pixel);
  if (!start || !patch) return std::nullopt;
  const Matrix2 warp = start->pixel_by_ray * rotation.topLeftCorner<2, 2>() * left.pixel_by_ray.inverse();
  const std::optional<Placement> found =
      patch->find(images.right().levels[0], {start->pixel, warp}, kLeastMatchErrorPx);
  std::optional<View> right = found ? View::of(lens, found->pixel) : std::nullopt;
  if (!right) return std::nullopt;
  right->whitening = found->whitening;
  return StereoMatch{*right, found->warp};
}

StereoMatches match_by_rig(const FrameImages& images, const std::vector<StereoQuery>& queries,
                           const Se3& rig) {
  const kernels::StereoImages pair{{{images.left(), images.right()}}};
  StereoMatches matches;
  for (const auto& [left, inverse_depth] : queries) {
    const kernels::Match rough =
        kernels::cpu::match_across(images.cameras(), pair, host::to_rigid(rig),
                                   {kernels::kLeft, to_pixel(left.pixel),
                                    static_cast<float>(inverse_depth ? std::max(*inverse_depth, 0.0) : -1)});
    matches.push_back(refine_match(images, left, rough, rig.rotation));
  }
  return matches;
}

/// Each point is tried with the shifts of the nearest guides, and in its own direction.
StereoMatches match_by_guides(const FrameImages& images, const std::vector<StereoQuery>& queries,
                              std::vector<Sighting> guides) {
  const int count = std::min(static_cast<int>(guides.size()), 5);
  const int coarse = std::min(2, kernels::top_level(images.left(), images.right()));
  const auto to_point = [](const std::optional<std::array<float, 2>>& pixel) {
    return kernels::Vec2<float>{(*pixel)[0], (*pixel)[1]};
  };
  StereoMatches matches;
  for (const StereoQuery& query : queries) {
    const kernels::Vec2<float> pixel = to_pixel(query.left.pixel);
    const auto distance = [&](const Sighting& guide) {
      return to_vector(to_point(guide.left) - pixel).squaredNorm();
    };
    std::partial_sort(guides.begin(), guides.begin() + count, guides.end(),
                      [&](const Sighting& a, const Sighting& b) { return distance(a) < distance(b); });
    kernels::Seeds seeds{{}, count + 1};
    for (int i = 0; i < count; ++i)
      seeds.positions[i] = pixel + to_point(guides[i].right) - to_point(guides[i].left);
    seeds.positions[count] =
        project(images.cameras().lenses[kernels::kRight], to_pixel(query.left.ray)).pixel;
    const kernels::Vec2<float> guess =
        kernels::cpu::best_seed(images.left(), images.right(), pixel, seeds, coarse);
    const kernels::Match rough = kernels::cpu::follow(images.left(), images.right(), pixel, guess, coarse);
    matches.push_back(refine_match(images, query.left, rough, Matrix3::Identity()));
  }
  return matches;
}

std::size_t count_found(const StereoMatches& matches) {
  return std::count_if(matches.begin(), matches.end(), [](const auto& match) { return match.has_value(); });
}

ImageView full_image(const kernels::Pyramid& pyramid) {
  const kernels::Level& level = pyramid.levels[0];
  return {level.pixels, level.width, level.height, static_cast<std::size_t>(level.pitch)};
}

}  // namespace

StereoMatches match_into_right(const FrameImages& images, const std::vector<StereoQuery>& queries,
                               const std::optional<Se3>& rig, const StartUp& start_up) {
  StereoMatches by_rig = rig ? match_by_rig(images, queries, *rig) : StereoMatches(queries.size());
  if (4 * count_found(by_rig) >= queries.size()) return by_rig;
  StereoMatches by_looks = match_by_guides(
      images, queries, start_up.match_by_looks(full_image(images.left()), full_image(images.right())));
  return count_found(by_looks) > count_found(by_rig) ? std::move(by_looks) : std::move(by_rig);
}

double rectification_error_px(const Se3& right_from_left, const View& left, const View& right,
                              double focal_px) {
  const Vector3 line = right_from_left.translation.cross(right_from_left.rotation * left.direction());
  return focal_px * line.dot(right.direction()) / std::max(line.head<2>().norm(), 1e-12);
}

}  // namespace truetrack::calibration
