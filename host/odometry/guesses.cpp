#include "host/odometry/guesses.h"

#include <algorithm>
#include <utility>

namespace truetrack::host {

void Guesses::start(const Se3& prediction, double step_s, bool at_rest) {
  unmeasured_s_ += step_s;
  current_ = {at_rest ? Se3() : prediction};
  tried_[0] = prediction;
  count_ = 1;
  next_ = Source::kSteady;
}

bool Guesses::is_same(const Se3& a, const Se3& b) const {
  const Vector6 difference = (a * b.inverse()).log();
  return difference.tail<3>().norm() + difference.head<3>().norm() * inverse_depth_ < same_rad_;
}

bool Guesses::take_if_new(const Guess& guess) {
  const auto repeats = [&](const Se3& tried) { return is_same(tried, guess.current_from_reference); };
  if (count_ == kMostTried ||
      (!guess.from_calibration && std::any_of(tried_.begin(), tried_.begin() + count_, repeats)))
    return false;
  current_ = guess;
  tried_[count_++] = guess.current_from_reference;
  return true;
}

Guesses::Next Guesses::take(const Outcome& outcome) {
  if (next_ == Source::kDone) return Next::kStands;
  last_is_best_ = count_ == 1 || std::pair(outcome.measured, outcome.score) >
                                     std::pair(best_outcome_.measured, best_outcome_.score);
  if (last_is_best_) {
    best_ = current_;
    best_outcome_ = outcome;
    if (outcome.measured) inverse_depth_ = outcome.mean_inverse_depth;
    if (outcome.measured && !outcome.poor && !outcome.suspect) return Next::kStands;
    // A rough solution places the patches better than the guess that led to it.
    if (outcome.solution && take_if_new({*outcome.solution})) return Next::kTry;
  }

  // A poor frame that was measured from a good guess is as good as it gets.
  if (best_outcome_.measured && !best_outcome_.suspect) next_ = Source::kBest;
  return try_another();
}

Guesses::Next Guesses::take_search(const std::optional<Se3>& found) {
  return found && take_if_new({*found}) ? Next::kTry : try_another();
}

Guesses::Next Guesses::try_another() {
  if (next_ == Source::kSteady) {
    next_ = Source::kSearch;
    if (take_if_new({Se3::exp(velocity_ * unmeasured_s_) * measured_from_reference_})) return Next::kTry;
  }
  if (next_ == Source::kSearch) {
    next_ = Source::kRest;
    return Next::kSearch;
  }
  if (next_ == Source::kRest) {
    next_ = Source::kBest;
    if (take_if_new({measured_from_reference_, true})) return Next::kTry;
  }
  next_ = Source::kDone;
  current_ = best_;
  return last_is_best_ ? Next::kStands : Next::kTry;
}

void Guesses::finish(const std::optional<Se3>& motion, bool advance) {
  if (motion) {
    velocity_ = (*motion * measured_from_reference_.inverse()).log() / unmeasured_s_;
    measured_from_reference_ = *motion;
  }
  if (advance) measured_from_reference_ = Se3();
  if (motion || advance) unmeasured_s_ = 0;
}

}  // namespace truetrack::host
