#pragma once

// The core of every filter: the covariance of an error state. The owner keeps the mean, on whatever
// group it lives, and applies each correction through that group's exponential.

#include <Eigen/Core>
#include <initializer_list>
#include <vector>

namespace truetrack::host {

/// Binds to any column-major matrix or block without a copy.
using MatrixView = Eigen::Ref<const Eigen::MatrixXd>;

/// `matrix` times the part of the error state that starts at `first`.
struct Term {
  int first;
  MatrixView matrix;
};

/// Linearised measurements, scaled so that their noise is white with unit variance:
/// innovation = H · error + D · nuisance + noise. H is sparse. Memory is kept across `clear`.
class Measurements {
 public:
  static constexpr int kMaxNuisances = 12;

  struct Entry {
    int row;
    int column;
    double value;
  };

  /// `nuisances` is the number of columns of D, which starts as zero.
  void clear(int nuisances = 0);
  /// Appends rows, and gives the first.
  int add(const MatrixView& innovation, std::initializer_list<Term> jacobian = {});
  void add_jacobian(int row, const Term& term);
  void set_nuisance(int row, int column, const MatrixView& block);
  /// Appends rows that have the same nuisances.
  void append(const Measurements& other);
  void reserve(int rows, int entries);

  [[nodiscard]] int rows() const { return static_cast<int>(innovation_.size()); }
  [[nodiscard]] int nuisances() const { return nuisances_; }
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] double innovation(int row) const { return innovation_[row]; }
  [[nodiscard]] double nuisance(int row, int column) const { return nuisance_[row * nuisances_ + column]; }

 private:
  std::vector<double> innovation_;
  std::vector<Entry> entries_;
  std::vector<double> nuisance_;
  int nuisances_ = 0;
};

/// How well measurements agree with the state, after the best nuisance has been taken out of them.
struct Agreement {
  double chi_square = 0;
  int freedom = 0;
  double log_determinant = 0;  ///< Of the innovation's covariance.

  /// −2 log likelihood, but for a constant.
  [[nodiscard]] double deviance() const { return chi_square + log_determinant; }
};

/// Allocates only when the state or the measurements outgrow what they have been on this thread.
class KalmanCore {
 public:
  void reserve(int size, int rows);

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] MatrixView covariance() const { return covariance_.topLeftCorner(size_, size_); }
  [[nodiscard]] MatrixView covariance(int first, int count) const {
    return covariance_.block(first, first, count, count);
  }
  /// Of a sum of terms.
  void covariance_of(std::initializer_list<Term> terms, Eigen::Ref<Eigen::MatrixXd> result) const;

  /// Appends errors that are exactly zero, and gives the first.
  int append(int count);
  /// Sets errors to exactly zero.
  void clear(int first, int count);
  /// Marginalises errors out. Those behind them move up.
  void remove(int first, int count);
  /// Replaces the errors from `first` on by a sum of terms, which may include themselves.
  void transform(int first, std::initializer_list<Term> terms);
  void add_noise(int first, const MatrixView& covariance);

  /// The first `count` errors are from now on only considered: updates keep their correlations right, but
  /// do not correct them (Schmidt's filter).
  void hold(int count) { held_ = count; }

  Agreement test(const Measurements& measurements);

  /// The Kalman update. With nuisances its gain L is constrained to L D = 0, so that no value of them
  /// reaches the state (Vivet et al., 2022). Directions of D that the measurements cannot see are left
  /// unconstrained.
  Agreement update(const Measurements& measurements);
  /// The estimate of the error from the last update.
  [[nodiscard]] Eigen::Ref<const Eigen::VectorXd> correction() const { return correction_.head(size_); }

 private:
  void project_used_columns(const Measurements& measurements);
  Agreement whiten(const Measurements& measurements, int state_rows);

  int size_ = 0;
  int held_ = 0;
  Eigen::MatrixXd covariance_;
  Eigen::VectorXd correction_;
  int most_rows_ = 0;
  std::vector<int> used_columns_;
};

}  // namespace truetrack::host
