#pragma once

#include <cstdint>
#include <optional>

#include "host/diagnosis/finding_log.h"
#include "host/odometry/engine.h"
#include "pipeline/api/backend_choice.h"
#include "truetrack/odometry.h"

namespace truetrack {

struct Odometry::Implementation {
  Implementation(const Calibration& rig, const Options& chosen, const pipeline::BackendChoice& choice)
      : calibration(rig), options(chosen), backend(choice), engine(rig, chosen, choice.backend) {}

  template <class Frame>
  Result process(const Frame& frame) {
    engine.solve(frame);
    latest = engine.filter();
    ++frames;
    log.add(engine.notes());
    return *latest;
  }

  Calibration calibration;
  Options options;
  pipeline::BackendChoice backend;
  host::Engine engine;
  host::FindingLog log;
  std::optional<Result> latest;
  std::int64_t frames = 0;  ///< A reset counts as one, so that a Mapping sees a gap.
};

}  // namespace truetrack
