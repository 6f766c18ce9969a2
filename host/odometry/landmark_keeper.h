#pragma once

#include <cstdint>
#include <vector>

#include "host/filter/odometry_filter.h"
#include "host/odometry/tuning.h"
#include "kernels/backend.h"

namespace truetrack::host {

/// Lends a few tracks to the filter as landmarks. A track is reserved one frame ahead, and the two-frame
/// adjustment gives it no weight from then on, so no sighting serves both.
class LandmarkKeeper {
 public:
  LandmarkKeeper(const Calibration& calibration, int capacity, const LandmarkTuning& tuning);

  /// Updates the filter with the reserved tracks of a measured frame, and ends those that are gone.
  void update(OdometryFilter& filter, const std::vector<kernels::Track>& tracks,
              const kernels::LensTrust& trust, double noise_px, bool stereo);

  /// Fills the free places with the tracks that would tell most about the motion. Call it before `advance`.
  void reserve(const OdometryFilter& filter, const std::vector<kernels::Track>& tracks,
               const kernels::LensTrust& trust);

  /// Ends every landmark.
  void clear(OdometryFilter& filter);

  [[nodiscard]] const std::vector<std::int64_t>& reserved() const { return reserved_; }

 private:
  struct Candidate {
    std::int64_t id;
    Eigen::Matrix<double, 2, 6> by_motion;
  };

  [[nodiscard]] Vector3 locate(const OdometryFilter& filter,
                               const kernels::Observations<float>& observations) const;

  LandmarkTuning tuning_;
  kernels::Lenses lenses_;
  double baseline_m_;
  int capacity_;
  Vector2 ray_limits_ = Vector2::Zero();  ///< The furthest ray that any track has had.
  std::vector<std::int64_t> reserved_;
  std::vector<Bearing> bearings_;
  std::vector<Candidate> candidates_;
};

}  // namespace truetrack::host
