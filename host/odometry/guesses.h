#pragma once

#include <array>
#include <optional>

#include "host/geometry/se3.h"

namespace truetrack::host {

/// Where a frame's points are looked for, and where its solver starts.
struct Guess {
  Se3 current_from_reference;
  bool from_calibration = false;  ///< From the calibrated rig, in case its estimate is wrong.
};

/// The guesses from which one frame is tried. The first is the filter's prediction. The others serve only if
/// that gives a poor result, so that neither a stale state nor a faulty IMU can prolong a loss.
class Guesses {
 public:
  /// What came of a guess.
  struct Outcome {
    std::optional<Se3> solution;
    bool measured = false;
    bool poor = true;
    bool suspect = false;
    double score = 0;
    double mean_inverse_depth = 0;  ///< Of its inliers.
  };

  enum class Next {
    kStands,  ///< The outcome of `current` is the frame's.
    kTry,     ///< `current` is another guess.
    kSearch,  ///< Find the motion with no guess, at a cost, and call `take_search`.
  };

  /// Guesses count as the same if they move a point by less than this angle.
  explicit Guesses(double same_rad) : same_rad_(same_rad) {}

  /// Starts a frame, `step_s` after the one before. `at_rest` solves it from a standstill first: a vehicle
  /// that pulls away beside a standing camera draws the prediction after it, and no sample of five points
  /// gives the standstill as exactly.
  void start(const Se3& prediction, double step_s, bool at_rest);
  [[nodiscard]] const Guess& current() const { return current_; }
  [[nodiscard]] const Se3& prediction() const { return tried_[0]; }

  /// Takes what came of `current`.
  Next take(const Outcome& outcome);
  Next take_search(const std::optional<Se3>& found);

  /// Ends a frame, with its motion if it was measured.
  void finish(const std::optional<Se3>& motion, bool advance);

 private:
  enum class Source { kSteady, kSearch, kRest, kBest, kDone };
  static constexpr int kMostTried = 7;

  [[nodiscard]] bool is_same(const Se3& a, const Se3& b) const;
  bool take_if_new(const Guess& guess);
  Next try_another();

  double same_rad_;
  double inverse_depth_ = 0;  ///< Of the scene.

  // By the images alone:
  Se3 measured_from_reference_;  ///< At the last frame that was measured, `unmeasured_s_` ago.
  double unmeasured_s_ = 0;
  Vector6 velocity_ = Vector6::Zero();

  Guess current_;
  Source next_ = Source::kDone;
  std::array<Se3, kMostTried> tried_;
  int count_ = 0;
  Guess best_;
  bool last_is_best_ = false;
  Outcome best_outcome_;
};

}  // namespace truetrack::host
