#pragma once

#include <vector>

#include "kernels/math/track.h"
#include "truetrack/frame.h"

namespace truetrack::host {

/// Pairs another front end's sightings with those of the reference frame, by their ids.
class TrackJoiner {
 public:
  /// It allocates only for a frame with more than `capacity` sightings.
  explicit TrackJoiner(int capacity);

  /// Throws std::invalid_argument for a pixel that is not finite, or an id that occurs twice.
  void check(const TrackFrame& frame);

  /// Of the frame that was last checked. With `advance`, the frame before it is the reference from now on.
  /// `solved` are the tracks of that frame, in the order of their ids. They hand on their records.
  const std::vector<kernels::Track>& join(bool advance, const std::vector<kernels::Track>& solved,
                                          kernels::RecordUpdate records);

 private:
  std::vector<Sighting> checked_;  ///< All three in the order of their ids.
  std::vector<Sighting> current_;
  std::vector<Sighting> reference_;
  std::vector<kernels::Track> tracks_;
};

}  // namespace truetrack::host
