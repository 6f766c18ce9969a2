#pragma once

#include <array>

#include "host/filter/kalman.h"
#include "host/geometry/se3.h"

namespace truetrack::host {

/// Views numbers as a matrix of one row.
inline Eigen::Map<const Eigen::MatrixXd> row_of(const double* values, int count) {
  return {values, 1, count};
}

/// Where the rigs' errors are in a filter's state. Slot 0 is the right camera in the reference frame, and the
/// others are the cameras now.
class RigErrors {
 public:
  /// Only estimated errors take room. Nuisances are cancelled in each update.
  enum class Role { kTrusted, kNuisance, kEstimated };

  /// Appends the errors to `core`.
  RigErrors(KalmanCore& core, int slots, const std::array<bool, 6>& free_axes, Role role);

  /// Empties `rows`. If they are `constrained`, they get columns for the nuisances.
  void start_rows(Measurements& rows, bool constrained) const {
    rows.clear(constrained && !estimated_ ? 2 * count_ : 0);
  }

  [[nodiscard]] bool estimated() const { return estimated_; }
  /// The free axes of one rig.
  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] int index(int slot) const { return first_ + (estimated_ ? slot * count_ : 0); }

  /// One and the same noise moves all the slots from the first to the last, of which there are at most two.
  void add_noise(KalmanCore& core, int first_slot, int last_slot, const Vector6& variance) const;
  /// `by_rig` has a column for each of the six axes.
  void add_jacobian(Measurements& rows, int row, int slot, const MatrixView& by_rig) const;

  /// A slot's part of a vector over the state, with zeros on the axes that are not in it.
  template <class Vector>
  [[nodiscard]] Vector6 part_of(const Vector& state, int slot) const {
    Vector6 part = Vector6::Zero();
    for (int i = 0; i < count_ && estimated_; ++i) part[axes_[i]] = state[index(slot) + i];
    return part;
  }

 private:
  int first_;
  bool estimated_;
  int count_ = 0;
  std::array<int, 6> axes_{};
};

}  // namespace truetrack::host
