#pragma once

// Where to look for a track in time and across the rig. The rig only seeds the search, which is free in
// both directions, so a camera that is a degree off its calibration still matches.
//
// `Klt` offers `follow` and `best_seed` of klt.h as static functions, for one kind of patch.

#include "kernels/math/fast.h"
#include "kernels/math/klt.h"
#include "kernels/math/track.h"

namespace truetrack::kernels {

/// New corners keep this far from the edge of the image.
constexpr int kCornerMargin = 6;
constexpr float kLeastCorrelation = 0.8F;
constexpr float kBackwardTolerancePx = 0.5F;

/// The images of one frame.
struct StereoImages {
  Array<Pyramid, 2> pyramids;
  Array<int, 2> texture{};  ///< Probes that are `is_textured`; none for a missing image.

  /// A camera that is covered has next to none of the other's texture.
  [[nodiscard]] TT_INLINE bool usable(int camera) const {
    return texture[camera] > 0 && texture[camera] * 8 > texture[1 - camera];
  }
  /// The camera in which corners are found and followed in time.
  [[nodiscard]] TT_INLINE int lead() const { return usable(kLeft) ? kLeft : kRight; }
};

struct Cameras {
  Lenses lenses;
  Array<Level, 2> masks;  ///< Without pixels where there is no mask.

  [[nodiscard]] TT_INLINE bool allows(int camera, int x, int y) const {
    return masks[camera].pixels == nullptr || *masks[camera].at(x, y) != 0;
  }
  [[nodiscard]] TT_INLINE bool allows(int camera, const Match& match) const {
    return match.correlation > 0 && allows(camera, static_cast<int>(lrintf(match.position.x)),
                                           static_cast<int>(lrintf(match.position.y)));
  }
  [[nodiscard]] TT_INLINE Vec2<float> pixel_of(int camera, const Vec3<float>& direction) const {
    return project(lenses[camera], to_ray(direction)).pixel;
  }
};

TT_INLINE int top_level(const Pyramid& a, const Pyramid& b) { return smaller(a.count, b.count) - 1; }

/// Where a patch is expected in another image, and how it is turned and scaled there.
struct Placement {
  Vec2<float> pixel;
  Warp warp;
};

/// The patch is taken to face the camera that it is from. There it has the Jacobian `pixel_by_ray`, and
/// `direction` is its point (x/z, y/z, 1) after the other camera's `rotation` and translation.
TT_INLINE Placement place(const Lens<float>& lens, const Mat3<float>& rotation, const Vec3<float>& direction,
                          const Mat2<float>& pixel_by_ray) {
  const Vec2<float> ray = to_ray(direction);
  const Projection<float> projection = project(lens, ray);
  const Vec3<float> x = (rotation.x - rotation.z * ray.x) * inverse_z(direction);
  const Vec3<float> y = (rotation.y - rotation.z * ray.y) * inverse_z(direction);
  return {projection.pixel,
          Warp::undoing(projection.jacobian * Mat2<float>{{x.x, x.y}, {y.x, y.y}} * inverse(pixel_by_ray))};
}

/// The ray of one camera as the other sees it.
struct EpipolarCurve {
  Mat3<float> rotation;
  Mat2<float> pixel_by_ray;
  Vec3<float> at_infinity;
  Vec3<float> epipole;

  TT_INLINE EpipolarCurve(const Cameras& cameras, const Rigid<float>& right_from_left, int source,
                          const Vec2<float>& pixel) {
    const Rigid<float> other_from_source = source == kLeft ? right_from_left : inverse(right_from_left);
    const Unprojection<float> seen = unproject(cameras.lenses[source], pixel);
    rotation = other_from_source.rotation;
    pixel_by_ray = seen.jacobian;
    at_infinity = rotation * Vec3<float>{seen.ray.x, seen.ray.y, 1};
    epipole = other_from_source.translation;
  }
  [[nodiscard]] TT_INLINE Vec3<float> at(float inverse_depth) const {
    return at_infinity + epipole * inverse_depth;
  }
};

/// Seeds three pixels of `level` apart, out to a disparity of a sixth of the image's width.
TT_INLINE Seeds seeds_along(const EpipolarCurve& curve, const Cameras& cameras, int camera,
                            const Pyramid& image, int level) {
  constexpr int kSpacing = 3;
  const float step = static_cast<float>(kSpacing << level) /
                     (cameras.lenses[camera].fx * root(dot(curve.epipole, curve.epipole)));
  Seeds seeds;
  seeds.count = smaller(1 + image.levels[level].width / (6 * kSpacing), int{kMaxSeeds});
  for (int i = 0; i < seeds.count; ++i) {
    seeds.positions[i] = cameras.pixel_of(camera, curve.at((static_cast<float>(i) + 0.3F) * step));
  }
  return seeds;
}

/// Follows a point, and then follows it back. Both ways measure the same shift, so the result is their mean.
template <class Klt>
TT_INLINE Match follow_and_check(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                                 const Vec2<float>& guess, int top, const Warp& warp = {}) {
  const Match forward = Klt::follow(from, to, point, guess, top, warp);
  if (forward.correlation < kLeastCorrelation || !to.levels[0].contains(forward.position, kPatchRadius))
    return {guess, -1};
  const Warp back = warp.reversed();
  const Match backward = Klt::follow(to, from, forward.position, point, 0, back);
  const Vec2<float> miss = point - backward.position;
  if (backward.correlation < kLeastCorrelation ||
      !(dot(miss, miss) < kBackwardTolerancePx * kBackwardTolerancePx))
    return {guess, -1};
  return {forward.position + back.source_from_target * miss * 0.5F, forward.correlation};
}

/// Finds a pixel of the `source` camera in the other: first near `inverse_depth` if that is known, and
/// then anywhere along the epipolar curve.
template <class Klt>
TT_INLINE Match match_across(const Cameras& cameras, const StereoImages& images,
                             const Rigid<float>& right_from_left, int source, const Vec2<float>& pixel,
                             bool depth_known, float inverse_depth) {
  const Pyramid& from = images.pyramids[source];
  const Pyramid& to = images.pyramids[1 - source];
  const EpipolarCurve curve(cameras, right_from_left, source, pixel);
  const Placement expected =
      place(cameras.lenses[1 - source], curve.rotation, curve.at(inverse_depth), curve.pixel_by_ray);
  Match match{pixel, -1};
  for (int attempt = depth_known ? 0 : 1; attempt < 2 && match.correlation < 0; ++attempt) {
    Vec2<float> guess = expected.pixel;
    int top = 0;
    if (attempt == 1) {
      const int coarse = larger(top_level(from, to) - 1, 0);
      guess = Klt::best_seed(from, to, pixel, seeds_along(curve, cameras, 1 - source, to, coarse), coarse,
                             expected.warp);
      top = larger(coarse - 1, 0);
    }
    match = follow_and_check<Klt>(from, to, pixel, guess, top, expected.warp);
  }
  return match;
}

/// Starts a track at a corner of the reference frame's lead camera.
template <class Klt>
TT_INLINE Track start_track(const Cameras& cameras, const StereoImages& reference,
                            const Rigid<float>& right_from_left, std::int64_t id, const Vec2<float>& corner) {
  const int lead = reference.lead();
  Track track;
  track.id = id;
  track.see(lead, corner);
  if (reference.usable(1 - lead)) {
    const Match match = match_across<Klt>(cameras, reference, right_from_left, lead, corner, false, 0);
    if (cameras.allows(1 - lead, match)) track.see(1 - lead, match.position);
  }
  return track;
}

/// Follows a track of the reference frame into both current images.
template <class Klt>
TT_INLINE void continue_track(const Cameras& cameras, const StereoImages& reference,
                              const StereoImages& current, const Geometry<float>& prediction, Track& track) {
  track.forget_current();
  const int camera = track.is_seen(current.lead()) ? current.lead() : 1 - current.lead();
  if (!track.is_seen(camera) || !current.usable(camera)) return;

  const bool paired = track.is_seen(kReferenceLeft) && track.is_seen(kReferenceRight);
  const bool depth_known = paired || track.inverse_depth >= 0;
  const Observations<float> observations = undistort(cameras.lenses, track);
  Point<float> point = triangulate(prediction, observations, 0.0F);
  point[2] = larger(paired ? point[2] : track.inverse_depth, 0.0F);

  const bool left = camera == kLeft;
  const Rigid<float> motion =
      left ? prediction.motion
           : prediction.current_rig * prediction.motion * inverse(prediction.reference_rig);
  const Observation<float> seen = left ? observations[kReferenceLeft] : observations[kReferenceRight];
  const Vec2<float> pixel = left ? track.pixels[kReferenceLeft] : track.pixels[kReferenceRight];
  const Vec3<float> direction = transform(motion, {seen.ray.x, seen.ray.y, 1}, point[2]);
  Placement expected = place(cameras.lenses[camera], motion.rotation, direction, seen.whitening);
  float inverse_depth = point[2] * inverse_z(direction);
  // What has not followed the world before is more likely to have kept its place in the image.
  if (track.record < -1) {
    expected = {pixel, {}};
    inverse_depth = point[2];
  }

  const Pyramid& from = reference.pyramids[camera];
  const Pyramid& to = current.pyramids[camera];
  Match match{expected.pixel, -1};
  for (int attempt = depth_known ? 0 : 1; attempt < 2 && match.correlation < 0; ++attempt) {
    const int top = attempt == 0 ? smaller(1, top_level(from, to)) : top_level(from, to);
    match = follow_and_check<Klt>(from, to, pixel, expected.pixel, top, expected.warp);
  }
  if (!cameras.allows(camera, match)) return;
  track.see(kCurrentLeft + camera, match.position);

  if (current.usable(1 - camera)) {
    const Match other = match_across<Klt>(cameras, current, prediction.current_rig, camera, match.position,
                                          depth_known, inverse_depth);
    if (cameras.allows(1 - camera, other)) track.see(kCurrentLeft + 1 - camera, other.position);
  }
}

/// The cell that a track claims when the current frame becomes the reference, or −1 if it ends there. An
/// outlier that all four views see goes on too: a new corner in its place would not know that it is one.
TT_INLINE int claimed_cell(const Track& track, const Grid& grid, int lead, RecordUpdate update) {
  const bool remembered =
      track.seen == 0b1111 && (update == RecordUpdate::kCount || track.next_record(update) < 0);
  if (!(track.inlier || remembered) || !track.is_seen(kCurrentLeft + lead)) return -1;
  const Vec2<float>& pixel = track.pixels[kCurrentLeft + lead];
  return grid.cell_of(static_cast<int>(pixel.x), static_cast<int>(pixel.y));
}

/// Of several claims to a cell the largest wins: the oldest inlier's. Slots are below 2¹⁶.
TT_INLINE std::uint32_t claim_key(const Track& track, int slot) {
  return static_cast<std::uint32_t>((track.inlier ? 512 : 1) + track.age) << 16U |
         static_cast<std::uint32_t>(slot);
}
TT_INLINE int claiming_slot(std::uint32_t key) { return static_cast<int>(key & 0xFFFFU); }

}  // namespace truetrack::kernels
