#include "host/filter/kalman.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "kernels/cpu/dense.h"

namespace truetrack::host {
namespace {

/// A column of D is out of sight if less than this share of it is left beside the earlier ones.
constexpr double kRankTolerance = 1e-7;

/// Grows in steps that suit the vectors of kernels/cpu/dense.h.
void grow(Eigen::MatrixXd& matrix, Eigen::Index rows, Eigen::Index columns) {
  if (rows <= matrix.rows() && columns <= matrix.cols()) return;
  const auto roomy = [](Eigen::Index have, Eigen::Index need) {
    return need <= have ? have : kernels::dense::padded(static_cast<int>(std::max(need, have + have / 2)));
  };
  Eigen::MatrixXd larger = Eigen::MatrixXd::Zero(roomy(matrix.rows(), rows), roomy(matrix.cols(), columns));
  larger.topLeftCorner(matrix.rows(), matrix.cols()) = matrix;
  matrix.swap(larger);
}

/// Eigen's `setZero` takes several times as long on a block.
void set_zero(Eigen::Ref<Eigen::MatrixXd> block) {
  for (Eigen::Index column = 0; column < block.cols(); ++column)
    std::fill_n(block.col(column).data(), block.rows(), 0.0);
}

kernels::dense::View view_of(Eigen::MatrixXd& matrix, int first_row, int rows, int columns) {
  return {matrix.data() + first_row, rows, columns, matrix.rows()};
}

/// What one call needs. The hundreds of filters of a batch share their thread's, which so stays in its cache.
struct KalmanScratch {
  Eigen::MatrixXd
      work;  ///< One column for each measurement; its rows hold S, then the innovation, Dᵀ and P Hᵀ.
  Eigen::MatrixXd projected;  ///< H P
};
thread_local KalmanScratch kalman_scratch;

/// Where the parts of the work matrix start.
struct WorkRows {
  int innovation;
  int nuisance;
  int state;
  WorkRows(int measurements, int nuisances)
      : innovation(measurements),
        nuisance(measurements + 1),
        state(kernels::dense::padded(nuisance + nuisances)) {}
};

}  // namespace

void Measurements::clear(int nuisances) {
  if (nuisances > kMaxNuisances) throw std::invalid_argument("too many nuisance parameters");
  nuisances_ = nuisances;
  innovation_.clear();
  entries_.clear();
  nuisance_.clear();
}

int Measurements::add(const MatrixView& innovation, std::initializer_list<Term> jacobian) {
  const int first = rows();
  for (int i = 0; i < innovation.rows(); ++i) innovation_.push_back(innovation(i, 0));
  nuisance_.resize(innovation_.size() * nuisances_, 0.0);
  for (const Term& term : jacobian) add_jacobian(first, term);
  return first;
}

void Measurements::add_jacobian(int row, const Term& term) {
  for (int i = 0; i < term.matrix.rows(); ++i) {
    for (int k = 0; k < term.matrix.cols(); ++k) {
      if (term.matrix(i, k) != 0) entries_.push_back({row + i, term.first + k, term.matrix(i, k)});
    }
  }
}

void Measurements::set_nuisance(int row, int column, const MatrixView& block) {
  for (int i = 0; i < block.rows(); ++i) {
    for (int k = 0; k < block.cols(); ++k) nuisance_[(row + i) * nuisances_ + column + k] = block(i, k);
  }
}

void Measurements::append(const Measurements& other) {
  for (const Entry& entry : other.entries_)
    entries_.push_back({rows() + entry.row, entry.column, entry.value});
  innovation_.insert(innovation_.end(), other.innovation_.begin(), other.innovation_.end());
  nuisance_.insert(nuisance_.end(), other.nuisance_.begin(), other.nuisance_.end());
}

void Measurements::reserve(int rows, int entries) {
  innovation_.reserve(rows);
  nuisance_.reserve(static_cast<std::size_t>(rows) * kMaxNuisances);
  entries_.reserve(entries);
}

void KalmanCore::reserve(int size, int rows) {
  grow(covariance_, size, size);
  most_rows_ = std::max(most_rows_, rows);
  auto& [work, projected] = kalman_scratch;
  grow(work, WorkRows(most_rows_, Measurements::kMaxNuisances).state + covariance_.rows(), most_rows_);
  grow(projected, most_rows_, covariance_.rows());
  used_columns_.reserve(covariance_.rows());
  if (correction_.size() < covariance_.rows()) correction_.setZero(covariance_.rows());
}

void KalmanCore::covariance_of(std::initializer_list<Term> terms, Eigen::Ref<Eigen::MatrixXd> result) const {
  result.setZero();
  for (const Term& a : terms) {
    for (const Term& b : terms) {
      for (int k = 0; k < b.matrix.cols(); ++k) {
        for (int i = 0; i < a.matrix.rows(); ++i) {
          const double partial =
              a.matrix.row(i).dot(covariance_.col(b.first + k).segment(a.first, a.matrix.cols()));
          result.row(i) += partial * b.matrix.col(k).transpose();
        }
      }
    }
  }
}

int KalmanCore::append(int count) {
  const int first = size_;
  size_ += count;
  reserve(size_, 0);
  clear(first, count);
  return first;
}

void KalmanCore::clear(int first, int count) {
  covariance_.block(first, 0, count, size_).setZero();
  covariance_.block(0, first, size_, count).setZero();
}

void KalmanCore::remove(int first, int count) {
  const int behind = size_ - first - count;
  size_ -= count;
  for (int column = 0; column < size_; ++column) {
    const double* from = covariance_.col(column < first ? column : column + count).data();
    double* to = covariance_.col(column).data();
    if (column >= first) std::copy_n(from, first, to);
    std::copy_n(from + first + count, behind, to + first);
  }
}

void KalmanCore::transform(int first, std::initializer_list<Term> terms) {
  const int count = static_cast<int>(terms.begin()->matrix.rows());
  reserve(size_, count);
  auto cross = kalman_scratch.work.topLeftCorner(size_, count);  // P Aᵀ
  set_zero(cross);
  for (const Term& term : terms) {
    for (int i = 0; i < count; ++i) {
      for (int k = 0; k < term.matrix.cols(); ++k) {
        const double factor = term.matrix(i, k);
        if (factor != 0)
          kernels::dense::add_scaled(&cross(0, i), &covariance_(0, term.first + k), factor, size_);
      }
    }
  }
  covariance_.block(0, first, size_, count) = cross;
  covariance_.block(first, 0, count, size_) = cross.transpose();
  for (int i = 0; i < count; ++i) {
    for (int k = 0; k <= i; ++k) {
      double sum = 0;
      for (const Term& term : terms)
        sum += term.matrix.row(i).dot(cross.col(k).segment(term.first, term.matrix.cols()));
      covariance_(first + i, first + k) = covariance_(first + k, first + i) = sum;
    }
  }
}

void KalmanCore::add_noise(int first, const MatrixView& covariance) {
  covariance_.block(first, first, covariance.rows(), covariance.cols()) +=
      0.5 * (covariance + covariance.transpose());
}

// The columns of H P that S needs.
void KalmanCore::project_used_columns(const Measurements& measurements) {
  Eigen::MatrixXd& projected = kalman_scratch.projected;
  used_columns_.clear();
  for (const auto& entry : measurements.entries()) {
    if (std::find(used_columns_.begin(), used_columns_.end(), entry.column) != used_columns_.end()) continue;
    used_columns_.push_back(entry.column);
    std::fill_n(&projected(0, entry.column), measurements.rows(), 0);
  }
  for (const auto& entry : measurements.entries()) {
    const double* covariances = covariance_.col(entry.column).data();
    for (const int column : used_columns_) projected(entry.row, column) += entry.value * covariances[column];
  }
}

// With S = H P Hᵀ + I = C Cᵀ, this multiplies the innovation, D and H P by C⁻¹, and then takes the span of
// C⁻¹ D out of the other two. What is left of them, y and B, gives the correction Bᵀ y and P − Bᵀ B, which
// are
//   L = K − K D Ψ Dᵀ S⁻¹   and   (I − K H) P + K D Ψ Dᵀ Kᵀ,   Ψ = (Dᵀ S⁻¹ D)⁻¹.
Agreement KalmanCore::whiten(const Measurements& measurements, int state_rows) {
  const int count = measurements.rows();
  const WorkRows rows(count, measurements.nuisances());
  reserve(size_, count);
  auto& [whole, projected] = kalman_scratch;
  auto work = whole.topLeftCorner(rows.state + state_rows, count);
  set_zero(work);
  for (int i = 0; i < count; ++i) {
    work(i, i) = 1;
    work(rows.innovation, i) = measurements.innovation(i);
    for (int k = 0; k < measurements.nuisances(); ++k)
      work(rows.nuisance + k, i) = measurements.nuisance(i, k);
  }
  if (state_rows > 0) {
    for (const auto& entry : measurements.entries()) {
      kernels::dense::add_scaled(&work(rows.state, entry.row), covariance_.col(entry.column).data(),
                                 entry.value, size_);
    }
    projected.topLeftCorner(count, size_) = work.bottomRows(size_).transpose();
  } else {
    project_used_columns(measurements);
  }
  for (const auto& entry : measurements.entries()) {
    kernels::dense::add_scaled(&work(entry.row, entry.row), &projected(entry.row, entry.column), entry.value,
                               count - entry.row);
  }

  Agreement agreement;
  agreement.log_determinant =
      kernels::dense::factor_and_solve(view_of(whole, 0, rows.state + state_rows, count));
  agreement.freedom = count;

  // Gram–Schmidt over the rows of (C⁻¹ D)ᵀ.
  Eigen::Matrix<double, Measurements::kMaxNuisances, 1> lengths;
  for (int k = 0; k < measurements.nuisances(); ++k) lengths[k] = work.row(rows.nuisance + k).norm();
  for (int k = 0; k < measurements.nuisances(); ++k) {
    if (work.row(rows.nuisance + k).norm() <= kRankTolerance * lengths[k]) continue;
    --agreement.freedom;
    kernels::dense::project_out(
        view_of(whole, rows.innovation, rows.state + state_rows - rows.innovation, count), 1 + k);
  }
  agreement.chi_square = work.row(rows.innovation).squaredNorm();
  return agreement;
}

Agreement KalmanCore::test(const Measurements& measurements) { return whiten(measurements, 0); }

Agreement KalmanCore::update(const Measurements& measurements) {
  const Agreement agreement = whiten(measurements, size_);
  const int count = measurements.rows();
  const WorkRows rows(count, measurements.nuisances());
  Eigen::MatrixXd& whole = kalman_scratch.work;
  correction_.setZero();
  for (int i = 0; i < count; ++i) {
    kernels::dense::add_scaled(correction_.data(), &whole(rows.state, i), whole(rows.innovation, i), size_);
  }
  correction_.head(held_).setZero();
  kernels::dense::subtract_square(view_of(covariance_, 0, size_, size_),
                                  view_of(whole, rows.state, size_, count), held_);
  return agreement;
}

}  // namespace truetrack::host
