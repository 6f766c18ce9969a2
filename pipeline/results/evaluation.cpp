#include "pipeline/results/evaluation.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

namespace truetrack::pipeline {

void Evaluation::add(const Se3& estimate, const Se3& truth) {
  if (frames_ > 0) travelled_m_ += (last_truth_.translation - truth.translation).norm();
  last_truth_ = truth;
  add_to_drift(estimate, truth);
  ++frames_;
  add_to_moments(estimate.translation, truth.translation);
}

void Evaluation::add_to_drift(const Se3& estimate, const Se3& truth) {
  constexpr std::size_t kFramesBetweenStarts = 10;
  if (frames_ % kFramesBetweenStarts == 0)
    starts_.push_back({estimate.inverse(), truth.inverse(), travelled_m_});
  for (std::size_t i = 0; i < kLengthsM.size(); ++i) {
    for (Sums& sums = sums_[i]; sums.sub_paths < closed_starts_ + starts_.size(); ++sums.sub_paths) {
      const Start& start = starts_[sums.sub_paths - closed_starts_];
      if (travelled_m_ <= start.travelled_m + kLengthsM[i]) break;
      const Se3 error = (start.estimate_from_world * estimate).inverse() * (start.truth_from_world * truth);
      sums.translation_m += error.translation.norm();
      sums.rotation_rad += host::so3_log(error.rotation).norm();
    }
  }
  for (; closed_starts_ < sums_.back().sub_paths; ++closed_starts_) starts_.pop_front();
}

/// Welford's update.
void Evaluation::add_to_moments(const host::Vector3& estimate, const host::Vector3& truth) {
  const auto count = static_cast<double>(frames_);
  const double weight = (count - 1) / count;
  const host::Vector3 e = estimate - mean_estimate_;
  const host::Vector3 t = truth - mean_truth_;
  mean_estimate_ += e / count;
  mean_truth_ += t / count;
  spread_ += weight * (e.squaredNorm() + t.squaredNorm());
  cross_ += weight * t * e.transpose();
}

/// Umeyama's minimum, which needs only the singular values.
double Evaluation::aligned_error_m() const {
  const cv::Matx33d cross(cross_.data());
  cv::Matx31d singular;
  cv::SVD::compute(cross, singular);
  const double explained = singular(0) + singular(1) + std::copysign(singular(2), cv::determinant(cross));
  return std::sqrt(std::max(spread_ - 2 * explained, 0.0) / static_cast<double>(frames_));
}

std::optional<Drift> Evaluation::drift_between(double shortest_m, double longest_m) const {
  Drift drift;
  for (std::size_t i = 0; i < kLengthsM.size(); ++i) {
    if (kLengthsM[i] < shortest_m || kLengthsM[i] > longest_m || sums_[i].sub_paths == 0) continue;
    drift.lengths_m.push_back(kLengthsM[i]);
    drift.sub_paths += sums_[i].sub_paths;
    drift.translation_percent += 100 * sums_[i].translation_m / kLengthsM[i];
    drift.rotation_deg_per_100m += 100 * sums_[i].rotation_rad * 180 / CV_PI / kLengthsM[i];
  }
  if (drift.sub_paths == 0) return std::nullopt;
  drift.translation_percent /= static_cast<double>(drift.sub_paths);
  drift.rotation_deg_per_100m /= static_cast<double>(drift.sub_paths);
  return drift;
}

std::optional<Accuracy> Evaluation::accuracy() const {
  if (frames_ < 2) return std::nullopt;
  Accuracy accuracy{frames_, travelled_m_, aligned_error_m(), drift_between(25, 100), drift_between(100, 800),
                    {}};
  for (const double length_m : kLengthsM) {
    if (const auto drift = drift_between(length_m, length_m)) accuracy.drift_by_length.push_back(*drift);
  }
  return accuracy;
}

}  // namespace truetrack::pipeline
