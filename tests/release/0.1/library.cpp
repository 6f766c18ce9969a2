// The symbols of libtruetrack 0.1, with nothing behind them.

#include <cstdlib>

#include "truetrack/odometry.h"

namespace truetrack {

struct Odometry::Implementation {};

Odometry::Odometry(const Calibration& /*calibration*/, const Options& /*options*/) { std::abort(); }
Odometry::Odometry(Odometry&& other) noexcept = default;
Odometry& Odometry::operator=(Odometry&& other) noexcept = default;
Odometry::~Odometry() = default;
void Odometry::push(const ImuSample& /*sample*/) { std::abort(); }
Result Odometry::push(const StereoFrame& /*frame*/) { std::abort(); }
Result Odometry::push(const TrackFrame& /*frame*/) { std::abort(); }
std::vector<Sighting> Odometry::sightings() const { std::abort(); }
Backend Odometry::backend() const { std::abort(); }
void validate(const Calibration& /*calibration*/) { std::abort(); }
void validate(const Options& /*options*/) { std::abort(); }

}  // namespace truetrack
