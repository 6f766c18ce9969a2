#pragma once

#include <cstdint>

#include "host/diagnosis/finding_log.h"
#include "host/odometry/engine.h"
#include "pipeline/api/backend_choice.h"
#include "truetrack/odometry.h"

namespace truetrack {

struct Odometry::Implementation {
  Implementation(const Calibration& calibration, const Options& options,
                 const pipeline::BackendChoice& choice)
      : engine(calibration, options, choice.backend), backend(choice.kind) {}

  template <class Frame>
  Result process(const Frame& frame) {
    engine.track(frame);
    engine.solve();
    latest = engine.filter();
    ++frames;
    log.add(engine.notes());
    return latest;
  }

  host::Engine engine;
  Backend backend;
  host::FindingLog log;
  Result latest;
  std::int64_t frames = 0;
};

}  // namespace truetrack
