#pragma once

#include <array>
#include <memory>
#include <vector>

#include "host/filter/rig_errors.h"
#include "host/filter/tuning.h"
#include "host/filter/two_frame_measurement.h"
#include "truetrack/options.h"

namespace truetrack::host {

struct RigSettings {
  Filter treatment = Filter::kAuto;
  /// camera_from_left as calibrated, for the right camera and at most one more. The left one is camera 0.
  std::vector<Se3> rigs;
  /// Which of each rig's six parameters may be wrong.
  std::array<bool, 6> free_axes{false, false, false, true, true, true};
  /// For Filter::kEkfFull: the standard deviation at the start, and the random walk in a second.
  Vector6 rig_sigma = (Vector6() << 0.01, 0.01, 0.01, kDegree, kDegree, kDegree).finished();
  Vector6 rig_walk = Vector6::Constant(1e-3);
  AutoTuning auto_tuning;
};

/// What the filter believes of the rig, and how it learns. As it stands, this class trusts the calibration;
/// each other `Filter` overrides what it does differently. Slots are those of RigErrors.
class RigTreatment {
 public:
  /// Appends whatever errors the treatment needs to `core`, which has to outlive it.
  static std::unique_ptr<RigTreatment> make(const RigSettings& settings, KalmanCore& core);

  RigTreatment(const RigSettings& settings, KalmanCore& core, RigErrors::Role role);
  RigTreatment(const RigTreatment&) = delete;
  RigTreatment& operator=(const RigTreatment&) = delete;
  virtual ~RigTreatment() = default;

  [[nodiscard]] const RigErrors& errors() const { return errors_; }
  [[nodiscard]] const Se3& rig(int slot) const { return rigs_[slot]; }
  /// The rig as two frames are expected to measure it.
  [[nodiscard]] virtual Se3 apparent_rig(int slot) const { return rigs_[slot]; }
  /// The standard deviation of a slot in the state. Zero where it is not in it.
  [[nodiscard]] Vector6 sigma(int slot) const;
  /// What is reported with the rig of the current frame.
  [[nodiscard]] virtual Vector6 reported_sigma() const { return sigma(1); }

  /// A measurement's motion and rigs, as errors of the estimates. The motion's part is zero.
  [[nodiscard]] TwoFrameMeasurement::Vector difference_to(const TwoFrameMeasurement& measurement) const;

  virtual void predict(double /*seconds*/) {}

  /// Whether the measurement has the rig turned by pixels, which the treatment would follow.
  [[nodiscard]] virtual bool would_follow_turn(const TwoFrameMeasurement& /*measurement*/) const {
    return false;
  }

  /// Opens a two-frame update: starts `rows` with what the measurement says of the rig. `advancing` says
  /// whether the frame will be the next reference.
  virtual void open_update(const TwoFrameMeasurement& measurement, bool advancing, Measurements& rows);

  /// Returns true if it has filled `rows` for one more update, after the two-frame one.
  virtual bool close_update(Measurements& /*rows*/) { return false; }

  [[nodiscard]] virtual bool learns_from_landmarks() const { return true; }

  /// Takes the correction of the whole state.
  virtual void correct(const Eigen::Ref<const Eigen::VectorXd>& correction);

  /// Makes the current frame the reference.
  virtual void advance();

 protected:
  [[nodiscard]] KalmanCore& core() const { return core_; }
  void set_rig(int slot, const Se3& rig) { rigs_[slot] = rig; }
  [[nodiscard]] int slots() const { return static_cast<int>(rigs_.size()); }

  /// Adds the measurement's rows from `first` on, which concern only the rig, and gives the index of each in
  /// `rows`, or −1. `expected_turn` is what it would measure of a rig without error.
  std::array<int, TwoFrameMeasurement::kSize> add_rig_rows(
      const TwoFrameMeasurement& measurement, int first, double weight, Measurements& rows,
      const Vector3& expected_turn = Vector3::Zero()) const;

 private:
  KalmanCore& core_;
  std::vector<Se3> rigs_;
  RigErrors errors_;
};

/// Filter::kEkfFull, and the base of Filter::kAuto: the rig is in the state, and walks at random.
class EstimatedRig : public RigTreatment {
 public:
  EstimatedRig(const RigSettings& settings, KalmanCore& core, const Vector6& first_sigma,
               const Vector6& walk);

  void predict(double seconds) override;
  void open_update(const TwoFrameMeasurement& measurement, bool advancing, Measurements& rows) override;

 protected:
  /// A reference frame's stereo matches serve two measurements, so each takes half of their evidence on the
  /// rig, and a frame that is passed over adds only what it says of the rig now.
  static constexpr double kSharedWeight = 0.7071067811865476;
  static int first_new_row(bool advancing) { return advancing ? 6 : 12; }

 private:
  Vector6 walk_;
};

}  // namespace truetrack::host
