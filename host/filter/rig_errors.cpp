#include "host/filter/rig_errors.h"

namespace truetrack::host {

RigErrors::RigErrors(KalmanCore& core, int slots, const std::array<bool, 6>& free_axes, Role role)
    : first_(core.size()), estimated_(role == Role::kEstimated) {
  for (int axis = 0; axis < 6 && role != Role::kTrusted; ++axis) {
    if (free_axes[axis]) axes_[count_++] = axis;
  }
  if (estimated_) core.append(slots * count_);
}

void RigErrors::add_noise(KalmanCore& core, int first_slot, int last_slot, const Vector6& variance) const {
  if (!estimated_) return;
  const int size = (last_slot - first_slot + 1) * count_;
  Eigen::Matrix<double, 12, 12> noise = Eigen::Matrix<double, 12, 12>::Zero();
  for (int i = 0; i < size; ++i) {
    for (int k = i % count_; k < size; k += count_) noise(i, k) = variance[axes_[i % count_]];
  }
  core.add_noise(index(first_slot), noise.topLeftCorner(size, size));
}

// An update involves at most two slots, and they are neighbours, so the nuisances need two blocks.
void RigErrors::add_jacobian(Measurements& rows, int row, int slot, const MatrixView& by_rig) const {
  for (int i = 0; i < count_; ++i) {
    if (estimated_) rows.add_jacobian(row, {index(slot) + i, by_rig.col(axes_[i])});
    if (rows.nuisances() > 0) rows.set_nuisance(row, (slot + 1) % 2 * count_ + i, by_rig.col(axes_[i]));
  }
}

}  // namespace truetrack::host
