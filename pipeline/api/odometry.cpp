#include "truetrack/odometry.h"

#include "pipeline/api/config_values.h"
#include "pipeline/api/odometry_implementation.h"

namespace truetrack {

Odometry::Odometry(const Calibration& calibration, const Options& options)
    : implementation_(
          std::make_unique<Implementation>(calibration, options, pipeline::choose_backend(options))) {}

Odometry::Odometry(const Config::Values& config, const Calibration& calibration)
    : Odometry(calibration, config.odometry) {}

Odometry::Odometry(Odometry&& other) noexcept = default;
Odometry& Odometry::operator=(Odometry&& other) noexcept = default;
Odometry::~Odometry() = default;

void Odometry::push(const ImuSample& sample) { implementation_->engine.push(sample); }
Result Odometry::push(const StereoFrame& frame) { return implementation_->process(frame); }
Result Odometry::push(const TrackFrame& frame) { return implementation_->process(frame); }
std::vector<Sighting> Odometry::sightings() const { return implementation_->engine.sightings(); }
std::vector<Finding> Odometry::findings() const { return implementation_->log.findings(); }
const char* Odometry::loss_reason() const { return host::loss_reason(implementation_->engine.notes()); }
Backend Odometry::backend() const { return implementation_->backend.kind; }
std::vector<TrackedPoint> Odometry::points() const { return implementation_->engine.points(); }
State Odometry::state() const { return implementation_->engine.state(); }
Pose Odometry::pose_at(std::int64_t timestamp_ns) const {
  return implementation_->engine.pose_at(timestamp_ns);
}

void Odometry::reset() {
  const Implementation& old = *implementation_;
  auto fresh = std::make_unique<Implementation>(old.calibration, old.options, old.backend);
  fresh->frames = old.frames + 1;
  implementation_ = std::move(fresh);
}

}  // namespace truetrack
