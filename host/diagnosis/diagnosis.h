#pragma once

#include <optional>

#include "host/diagnosis/imu_check.h"
#include "host/diagnosis/lens_check.h"
#include "host/diagnosis/notes.h"
#include "host/diagnosis/step_check.h"
#include "host/odometry/solved_frame.h"
#include "truetrack/options.h"

namespace truetrack::host {

/// Watches a sequence for faults of the recording (docs/fault-detection.md). It allocates only when it is
/// made.
class Diagnosis {
 public:
  Diagnosis(const Calibration& calibration, const Options& options, const kernels::Lenses& lenses);

  /// Takes a sample that the filter has accepted.
  void push(const ImuSample& sample);

  /// Takes each frame once it is solved.
  void review(const SolvedFrame& frame, const Assessment& assessment);

  /// These are of the frame that was last reviewed.
  void note_rig_change(const Vector6& change) { Vector6::Map(notes_.rig_change.data()) = change; }
  [[nodiscard]] const Notes& notes() const { return notes_; }
  [[nodiscard]] bool imu_is_healthy() const { return imu_is_healthy_; }

 private:
  /// Single repeats that are no further apart come from a change of the frame rate, as from 25 to 30 Hz.
  static constexpr int kLongestCadence = 8;

  void check_images(const kernels::Screening& images);
  void check_cameras(const SolvedFrame& frame);
  void check_light(const SolvedFrame& frame);

  kernels::Lenses lenses_;
  StepCheck step_;
  LensCheck lens_;
  std::optional<ImuCheck> imu_;
  Notes notes_;
  bool imu_is_healthy_ = true;
  std::int64_t reference_ns_ = 0;
  std::int64_t checked_frames_ = 0;
  int new_frames_ = kLongestCadence + 1;  ///< Since both images last repeated, counted no further than this.
  bool was_lit_ = false;
  std::int64_t dark_since_ns_ = 0;
  int dark_frames_ = 0;
};

}  // namespace truetrack::host
