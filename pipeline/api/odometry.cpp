#include "truetrack/odometry.h"

#include "host/diagnosis/finding_log.h"
#include "host/odometry/engine.h"
#include "pipeline/api/backend_choice.h"
#include "pipeline/api/config_values.h"

namespace truetrack {

struct Odometry::Implementation {
  Implementation(const Calibration& calibration, const Options& options,
                 const pipeline::BackendChoice& choice)
      : engine(calibration, options, choice.backend), backend(choice.kind) {}

  template <class Frame>
  Result process(const Frame& frame) {
    engine.track(frame);
    engine.solve();
    const Result result = engine.filter();
    log.add(engine.notes());
    return result;
  }

  host::Engine engine;
  Backend backend;
  host::FindingLog log;
};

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
Backend Odometry::backend() const { return implementation_->backend; }

}  // namespace truetrack
