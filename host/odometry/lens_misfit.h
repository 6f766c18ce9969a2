#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "host/filter/two_frame_measurement.h"
#include "host/odometry/tuning.h"
#include "kernels/math/lens_trust.h"

namespace truetrack::host {

/// Measures how far the calibrated lenses are from the real ones. A track's distance from its epipolar line
/// is its own if it is noise, and shared with its neighbours if the lens model is wrong.
class LensMisfit {
 public:
  explicit LensMisfit(const Tuning& tuning) : tuning_(tuning) {}

  void add(const kernels::Lenses& lenses, const std::vector<kernels::Track>& tracks,
           const TwoFrameMeasurement& measurement);

  /// Notes in a measurement how far the rig may look turned when it is not. That shrinks once the lenses are
  /// shown to fit. `parallax_px` is how far the translation moves a typical point.
  void qualify(TwoFrameMeasurement& measurement, const std::array<bool, 6>& free_axes, bool own_tracker,
               double parallax_px) const;

  /// The weights fall as far as the errors are shown to be shared. With no evidence they are at their least.
  [[nodiscard]] kernels::LensTrust trust(const Se3& right_from_left) const;

 private:
  /// Shared variance over own variance, plus that many of its standard deviations.
  [[nodiscard]] double ratio(double deviations) const;

  /// How many times larger the ratio's standard deviation is, because a track's error lasts from frame to
  /// frame.
  [[nodiscard]] double repetition() const;

  struct Sample {
    std::int64_t track_id;
    double distance;
  };
  static constexpr int kCellsPerSide = 8;

  Tuning tuning_;
  std::array<std::optional<Sample>, std::size_t{kCellsPerSide} * kCellsPerSide>
      latest_;         ///< In each part of the image.
  double shared_ = 0;  ///< Sums of squares, with the older ones fading.
  double own_ = 0;
  double count_ = 0;
  double repeated_ = 0;  ///< Of two distances of one track in a row: their product, and their mean square.
  double repeated_squares_ = 0;
  double points_ = 1e3;  ///< In a usual frame.
};

}  // namespace truetrack::host
