#pragma once

// What a back end is asked to do with one frame, and what it answers.

#include <vector>

#include "kernels/math/bias_samples.h"
#include "kernels/math/descriptor.h"
#include "kernels/math/lens_trust.h"
#include "kernels/math/ransac.h"
#include "kernels/math/stereo_images.h"
#include "kernels/math/vote.h"
#include "truetrack/frame.h"

namespace truetrack::kernels {

template <class T>
struct Batch {
  T* items;
  int size;
  [[nodiscard]] T* begin() const { return items; }
  [[nodiscard]] T* end() const { return items + size; }
};

struct SequenceSetup {
  Lenses lenses{};
  Array<ImageSize, 2> sizes{};            ///< Zero if the sequence has only tracks.
  Array<const std::uint8_t*, 2> masks{};  ///< Null, or one byte a pixel in host memory. They are copied.
  int max_tracks = 0;
  BiasSettings<float> bias;  ///< The bias method that will be used, so that its memory can be reserved.
  bool staged = false;       ///< See TrackJob. Such a sequence needs no memory to upload images into.
};

class Sequence;

/// Pyramids, screening, FAST and KLT.
struct TrackJob {
  Sequence* sequence = nullptr;
  Array<ImageView, 2> images{};  ///< Valid until the launch is collected.
  /// First make the previous frame the reference: keep its tracks, and fill the other cells with corners.
  bool advance = false;
  Geometry<float> prediction{};
  RecordUpdate records = RecordUpdate::kCount;  ///< With `advance`.
  bool rig_jumped = false;  ///< Look for stereo matches off the predicted epipolar curves.
  bool again = false;       ///< The frame was tracked before, so its pyramids stand in for `images`.
  bool staged = false;      ///< The images are from the back end's ImagePort, and are read where they lie.
};

/// Takes another front end's tracks in place of a TrackJob. Allocates if they exceed `max_tracks`.
struct LoadJob {
  Sequence* sequence = nullptr;
  const std::vector<Track>* tracks = nullptr;
};

constexpr int kMaxReserved = 64;

struct MotionSettings {
  LensTrust trust;
  Voting voting;
  RansacSettings ransac;
  AdjustmentSettings<float> adjustment;
  BiasSettings<float> bias;
  /// Tracks that are tested against the motion as inliers or outliers, but have no weight in its fit.
  Array<std::int64_t, kMaxReserved> reserved{};
  int reserved_count = 0;
  /// Gives no weight to a point without a stereo pair. Over a short step its depth is mostly noise, which
  /// would pass for evidence on the translation.
  bool pairs_only = false;

  /// Near the epipole one camera cannot observe depth, and a point that is wrongly placed close by would
  /// dominate the direction of travel.
  [[nodiscard]] TT_INLINE bool is_near_epipole(const Lenses& lenses,
                                               const Observations<float>& observations) const {
    constexpr float kRadiusPx = 30;
    const Vec3<float>& travel = adjustment.prior_mean.motion.translation;
    const Vec2<float> ray = is_seen(observations[kCurrentLeft]) ? observations[kCurrentLeft].ray
                                                                : observations[kCurrentRight].ray;
    const Vec2<float> parallax = (Vec2<float>{travel.x, travel.y} - ray * travel.z) * lenses[kLeft].fx;
    return dot(parallax, parallax) < square(kRadiusPx) * dot(travel, travel);
  }

  /// A point's weight before the robust loss, for the column LandmarkTable::kUse. A track with a negative
  /// `record` gets none, and is only tested against the motion.
  [[nodiscard]] TT_INLINE float use_of(const Lenses& lenses, const Track& track,
                                       const Observations<float>& observations) const {
    if (track.record < 0) return 0;
    for (int i = 0; i < reserved_count; ++i) {
      if (reserved[i] == track.id) return 0;
    }
    const bool paired = (is_seen(observations[kReferenceLeft]) && is_seen(observations[kReferenceRight])) ||
                        (is_seen(observations[kCurrentLeft]) && is_seen(observations[kCurrentRight]));
    if (!paired && (pairs_only || is_near_epipole(lenses, observations))) return 0;
    return passes(bias.threshold, adjustment.prior_mean, observations) ? trust.weight_of(lenses, track) : 0;
  }

  /// A point's weight in RANSAC's score, for the column LandmarkTable::kVote.
  [[nodiscard]] TT_INLINE float vote_of(const Track& track, const Observations<float>& observations) const {
    return voting.vote_of(track, adjustment.prior_mean, observations);
  }
};

struct Motion {
  Adjustment<float> adjustment;  ///< Not `usable` with fewer than kSampleSize tracks.
  BiasEstimate bias;
  Array<int, 2> texture{};  ///< Of the current images, like `screening`.
  Screening screening;
  /// Those that span both frames, in the order of their slots. The capacity is reused.
  std::vector<Track> tracks;
};

/// RANSAC, bundle adjustment and bias on a sequence's tracks.
struct MotionJob {
  Sequence* sequence = nullptr;
  MotionSettings settings;
  Motion* result = nullptr;
};

/// The features of a frame that a sequence of images still holds.
struct DescribeJob {
  Sequence* sequence = nullptr;
  bool reference = false;  ///< Otherwise the current frame.
  Rigid<float> right_from_left{};
  std::vector<Feature>* result = nullptr;  ///< Gets at most `max_tracks`. The capacity is reused.
};

/// One independent problem in host memory. The table gets its points, weights and errors.
struct AdjustmentJob {
  LandmarkTable<float> table{};
  AdjustmentSettings<float> settings;
  BiasSettings<float> bias_settings;
  Adjustment<float> adjustment;
  BiasEstimate bias;
};

}  // namespace truetrack::kernels
