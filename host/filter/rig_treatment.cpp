#include "host/filter/rig_treatment.h"

#include <stdexcept>

#include "host/filter/auto_rig.h"

namespace truetrack::host {
namespace {

/// Filter::kLcekf keeps no rig. It linearises at the last one that was measured, and reports that.
class CancelledRig final : public RigTreatment {
 public:
  CancelledRig(const RigSettings& settings, KalmanCore& core)
      : RigTreatment(settings, core, RigErrors::Role::kNuisance), free_axes_(settings.free_axes) {}

  [[nodiscard]] Vector6 reported_sigma() const override { return measured_sigma_; }

  void open_update(const TwoFrameMeasurement& measurement, bool advancing, Measurements& rows) override {
    if (measurement.stereo) {
      for (const int slot : {0, 1}) set_rig(slot, measurement.rigs[slot]);
      measured_sigma_ = current_rig_sigma(measurement, free_axes_);
      measured_sigma_.tail<3>() += measurement.rig_doubt;
    }
    RigTreatment::open_update(measurement, advancing, rows);
    add_rig_rows(measurement, 6, 1, rows);
  }

 private:
  std::array<bool, 6> free_axes_;
  Vector6 measured_sigma_ = Vector6::Zero();
};

std::vector<Se3> slots_of(std::vector<Se3> rigs) {
  if (rigs.empty() || rigs.size() > 2) throw std::invalid_argument("the filter takes two or three cameras");
  rigs.insert(rigs.begin(), Se3(rigs.front()));
  return rigs;
}

}  // namespace

std::unique_ptr<RigTreatment> RigTreatment::make(const RigSettings& settings, KalmanCore& core) {
  switch (settings.treatment) {
    case Filter::kAuto:
      return std::make_unique<AutoRig>(settings, core);
    case Filter::kLcekf:
      return std::make_unique<CancelledRig>(settings, core);
    case Filter::kEkfFull:
      return std::make_unique<EstimatedRig>(settings, core, settings.rig_sigma, settings.rig_walk);
    case Filter::kLgEkf:
    case Filter::kNone:
      break;
  }
  return std::make_unique<RigTreatment>(settings, core, RigErrors::Role::kTrusted);
}

RigTreatment::RigTreatment(const RigSettings& settings, KalmanCore& core, RigErrors::Role role)
    : core_(core), rigs_(slots_of(settings.rigs)), errors_(core, slots(), settings.free_axes, role) {}

Vector6 RigTreatment::sigma(int slot) const {
  return errors_.part_of(core_.covariance().diagonal(), slot).cwiseSqrt();
}

TwoFrameMeasurement::Vector RigTreatment::difference_to(const TwoFrameMeasurement& measurement) const {
  TwoFrameMeasurement::Vector difference;
  difference << Vector6::Zero(), (measurement.rigs[0] * rigs_[0].inverse()).log(),
      (measurement.rigs[1] * rigs_[1].inverse()).log();
  return difference;
}

std::array<int, TwoFrameMeasurement::kSize> RigTreatment::add_rig_rows(const TwoFrameMeasurement& measurement,
                                                                       int first, double weight,
                                                                       Measurements& rows,
                                                                       const Vector3& expected_turn) const {
  TwoFrameMeasurement::Vector difference = difference_to(measurement);
  difference.segment<3>(9) -= expected_turn;
  difference.segment<3>(15) -= expected_turn;
  std::array<int, TwoFrameMeasurement::kSize> added{};
  for (int index = 0; index < TwoFrameMeasurement::kSize; ++index)
    added[index] = index < first ? -1 : add_row(measurement, index, difference, weight, errors_, rows);
  return added;
}

// One camera cannot tell its own turn from the rig's, so a constraint would leave nothing of it.
void RigTreatment::open_update(const TwoFrameMeasurement& measurement, bool /*advancing*/,
                               Measurements& rows) {
  errors_.start_rows(rows, measurement.stereo);
}

void RigTreatment::correct(const Eigen::Ref<const Eigen::VectorXd>& correction) {
  for (int slot = 0; slot < slots() && errors_.estimated(); ++slot)
    rigs_[slot] = Se3::exp(errors_.part_of(correction, slot)) * rigs_[slot];
}

void RigTreatment::advance() {
  rigs_[0] = rigs_[1] = rigs_[1].normalized();
  if (!errors_.estimated()) return;
  const Matrix6 identity = Matrix6::Identity();
  core_.transform(errors_.index(0),
                  {{errors_.index(1), identity.topLeftCorner(errors_.count(), errors_.count())}});
}

EstimatedRig::EstimatedRig(const RigSettings& settings, KalmanCore& core, const Vector6& first_sigma,
                           const Vector6& walk)
    : RigTreatment(settings, core, RigErrors::Role::kEstimated), walk_(walk) {
  errors().add_noise(core, 0, 1, first_sigma.cwiseAbs2());
  if (slots() > 2) errors().add_noise(core, 2, 2, first_sigma.cwiseAbs2());
}

void EstimatedRig::predict(double seconds) {
  for (int slot = 1; slot < slots(); ++slot)
    errors().add_noise(core(), slot, slot, walk_.cwiseAbs2() * seconds);
}

void EstimatedRig::open_update(const TwoFrameMeasurement& measurement, bool advancing, Measurements& rows) {
  rows.clear();
  add_rig_rows(measurement, first_new_row(advancing), kSharedWeight, rows);
}

}  // namespace truetrack::host
