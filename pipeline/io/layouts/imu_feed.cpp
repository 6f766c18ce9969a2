#include "pipeline/io/layouts/imu_feed.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/geometry/se3.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {

ImuFeed::ImuFeed(Stream<ImuSample> samples, double time_shift_s, std::string name, Warn warn)
    : samples_(std::move(samples)),
      time_shift_ns_(std::llround(std::clamp(time_shift_s, -4e9, 4e9) * kSecondNs)),
      name_(std::move(name)),
      warn_(std::move(warn)) {}

void ImuFeed::advance() {
  const std::optional<ImuSample> last = std::exchange(next_, std::nullopt);
  for (ImuSample sample; samples_(sample);) {
    const bool finite = std::isfinite(host::Vector3(sample.angular_velocity.data()).norm() +
                                      host::Vector3(sample.acceleration.data()).norm());
    if (finite && (!last || sample.timestamp_ns > last->timestamp_ns)) {
      next_ = sample;
      return;
    }
    if (std::exchange(warned_of_bad_sample_, true)) continue;
    warn_(fmt::format("{}: at {} s the IMU's {}. Such samples are left out.", name_,
                      format_seconds(sample.timestamp_ns),
                      finite ? "time stands still or runs backwards" : "values are not finite"));
  }
}

void ImuFeed::take_until(std::int64_t camera_time_ns, std::vector<ImuSample>& batch) {
  constexpr std::size_t kLongestSilenceFrames = 20;
  batch.clear();
  if (!samples_) return;
  if (frames_++ == 0) advance();
  for (; next_ && next_->timestamp_ns <= camera_time_ns + time_shift_ns_; advance()) batch.push_back(*next_);
  frames_without_samples_ = batch.empty() ? frames_without_samples_ + 1 : 0;
  if (frames_without_samples_ == kLongestSilenceFrames) {
    warn_(fmt::format(
        "{}: the IMU has no samples for the {} frames up to {} s. Check that it shares the cameras' clock.",
        name_, kLongestSilenceFrames, format_seconds(camera_time_ns)));
  }
}

}  // namespace truetrack::pipeline
