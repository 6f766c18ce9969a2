#pragma once

#include <vector>

#include "kernels/backend.h"
#include "kernels/cpu/grid_filler.h"
#include "kernels/cpu/pyramid.h"
#include "kernels/math/claims.h"

namespace truetrack::kernels::cpu {

/// Keeps one sequence's pyramids, and one track for each cell of its reference frame.
class FrontEnd {
 public:
  explicit FrontEnd(const SequenceSetup& setup);

  /// `tracks` has SequenceSetup::max_tracks slots.
  void track(const TrackJob& job, std::vector<Track>& tracks);

  void describe(const DescribeJob& job);

  [[nodiscard]] const StereoImages& current() const { return current_; }

 private:
  void take_images(const Array<ImageView, 2>& images);
  Occupancy keep_tracks(std::vector<Track>& tracks, RecordUpdate records);
  void start_tracks(const Rigid<float>& rig, const Occupancy& occupancy, std::vector<Track>& tracks);

  Cameras cameras_;
  Array<std::vector<std::uint8_t>, 2> masks_;
  std::vector<GridFiller> fillers_;    ///< For the left image, the right one, and `describe`.
  std::vector<HostPyramid> pyramids_;  ///< Left and right of the current frame, then of the reference.
  StereoImages reference_;
  StereoImages current_;
  Screen screen_{};
  std::int64_t next_id_ = 0;

  std::vector<std::uint32_t> keys_;  ///< The winning claim of each cell.
  std::vector<Track> kept_;
};

}  // namespace truetrack::kernels::cpu
