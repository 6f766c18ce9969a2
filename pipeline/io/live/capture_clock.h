#pragma once

#include <cstdint>
#include <optional>

namespace truetrack::pipeline {

/// Keeps a camera's timestamps in order. A pipeline may state none, or one time for frames that came in a
/// burst, and a driver's clock may be set back.
class CaptureClock {
 public:
  explicit CaptureClock(std::int64_t period_ns) : period_ns_(period_ns) {}

  /// The stated time if that is later than the frame before, and otherwise a period after it. A clock that
  /// was set back goes on from there.
  std::int64_t stamp(std::int64_t stated_ns) {
    if (last_ns_ && stated_ns < last_stated_ns_) shift_ns_ = *last_ns_ + period_ns_ - stated_ns;
    last_stated_ns_ = stated_ns;
    const std::int64_t time_ns = stated_ns + shift_ns_;
    last_ns_ = last_ns_ && time_ns <= *last_ns_ ? *last_ns_ + period_ns_ : time_ns;
    return *last_ns_;
  }

 private:
  std::int64_t period_ns_;
  std::int64_t shift_ns_ = 0;
  std::int64_t last_stated_ns_ = 0;
  std::optional<std::int64_t> last_ns_;
};

}  // namespace truetrack::pipeline
