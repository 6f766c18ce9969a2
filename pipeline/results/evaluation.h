#pragma once

#include <array>
#include <cstddef>
#include <deque>
#include <optional>
#include <vector>

#include "pipeline/io/poses.h"

namespace truetrack::pipeline {

/// The KITTI metric: the mean error over sub-paths of some lengths that start at every tenth frame.
struct Drift {
  std::vector<double> lengths_m;
  std::size_t sub_paths = 0;
  double translation_percent = 0;
  double rotation_deg_per_100m = 0;
};

struct Accuracy {
  std::size_t frames = 0;  ///< That have ground truth.
  double path_length_m = 0;
  double ate_m = 0;                  ///< The RMS error of the positions after the best rigid alignment.
  std::optional<Drift> drift;        ///< Over 25, 50 and 100 m.
  std::optional<Drift> kitti_drift;  ///< Over 100 to 800 m, as on KITTI's leaderboard.
  std::vector<Drift> drift_by_length;
};

/// Scores a trajectory as it grows. It keeps only the starts of the sub-paths that are still open.
class Evaluation {
 public:
  /// The two may have different worlds.
  void add(const Se3& estimate, const Se3& truth);

  /// Empty with fewer than two frames.
  [[nodiscard]] std::optional<Accuracy> accuracy() const;

 private:
  static constexpr std::array<double, 14> kLengthsM = {1,   2,   5,   10,  25,  50,  100,
                                                       200, 300, 400, 500, 600, 700, 800};

  struct Start {
    Se3 estimate_from_world;
    Se3 truth_from_world;
    double travelled_m;
  };

  struct Sums {
    std::size_t sub_paths = 0;  ///< Also the number of the oldest start that is open for this length.
    double translation_m = 0;
    double rotation_rad = 0;
  };

  void add_to_drift(const Se3& estimate, const Se3& truth);
  void add_to_moments(const host::Vector3& estimate, const host::Vector3& truth);
  [[nodiscard]] std::optional<Drift> drift_between(double shortest_m, double longest_m) const;
  [[nodiscard]] double aligned_error_m() const;

  std::size_t frames_ = 0;
  Se3 last_truth_;
  double travelled_m_ = 0;
  std::deque<Start> starts_;
  std::size_t closed_starts_ = 0;
  std::array<Sums, kLengthsM.size()> sums_;

  host::Vector3 mean_estimate_ = host::Vector3::Zero();
  host::Vector3 mean_truth_ = host::Vector3::Zero();
  double spread_ = 0;                            ///< Σ |estimate − mean|² + |truth − mean|²
  host::Matrix3 cross_ = host::Matrix3::Zero();  ///< Σ (truth − mean)(estimate − mean)ᵀ
};

}  // namespace truetrack::pipeline
