#pragma once

#include "kernels/math/track.h"

namespace truetrack::kernels {

/// A track's say in which of the rigid motions in view is the world's. The default gives all the same.
///
/// Whatever moves hides the world behind it, and covers more of the image than its size deserves, so a far
/// point counts for more than a near one. And a track that has moved with the world before vouches for it.
struct Voting {
  float half_vote_depth_m = 0;  ///< A point this near has half the vote of one at infinity.
  float per_record = 0;         ///< What each step of a good record adds to a newcomer's vote of one.
  float bad_record = 1;         ///< The vote of a track whose record is negative.

  /// The vote of a newcomer.
  [[nodiscard]] TT_INLINE float reach(float inverse_depth) const {
    return 1 / (1 + half_vote_depth_m * larger(inverse_depth, 0.0F));
  }
  [[nodiscard]] TT_INLINE float standing(const Track& track) const {
    return track.record < 0 ? bad_record : 1 + per_record * static_cast<float>(track.record);
  }

  /// A point that the reference frame saw only once counts as near.
  [[nodiscard]] TT_INLINE float vote_of(const Track& track, const Geometry<float>& geometry,
                                        const Observations<float>& observations) const {
    constexpr float kUnknownDepthVote = 0.2F;
    const bool paired = is_seen(observations[kReferenceLeft]) && is_seen(observations[kReferenceRight]);
    if (!paired) return standing(track) * (half_vote_depth_m > 0 ? kUnknownDepthVote : 1);
    return standing(track) * reach(triangulate(geometry, observations, 0.0F)[2]);
  }
};

}  // namespace truetrack::kernels
