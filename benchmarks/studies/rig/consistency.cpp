#include "benchmarks/studies/rig/consistency.h"

#include <Eigen/LU>
#include <cmath>

#include "host/odometry/engine.h"
#include "host/simulation/tracks.h"
#include "kernels/backend.h"

namespace truetrack::studies {

Consistency step_consistency(Filter filter, simulation::Decalibration::Kind kind, int runs, int steps_a_run) {
  constexpr int kSettlingFrames = 80;
  constexpr int kSpacing = 3;  // neighbouring steps share a frame's pixels
  Consistency result{};
  for (int run = 0; run < runs; ++run) {
    simulation::Scenario scenario;
    scenario.seed = run;
    scenario.decalibration.kind = kind;
    scenario.decalibration.shock_frame = kSettlingFrames + kSpacing * steps_a_run / 3;
    simulation::TrackSimulator simulator(scenario);
    Options options;
    options.filter = filter;
    host::Engine engine(scenario.calibration, options, kernels::make_cpu_backend());
    host::Se3 previous;
    for (int frame = 0; frame < kSettlingFrames + kSpacing * steps_a_run; ++frame) {
      engine.solve(simulator.next());
      const Result estimate = engine.filter();
      const host::Se3 pose = host::to_se3(estimate.world_from_camera);
      if (frame >= kSettlingFrames && (frame - kSettlingFrames) % kSpacing == 0) {
        const host::Se3 true_step =
            simulator.truth().world_from_left(frame - 1).inverse() * simulator.truth().world_from_left(frame);
        const host::Vector6 error = ((previous.inverse() * pose).inverse() * true_step).log();
        result.nees.add(error.dot(host::Matrix6::Map(estimate.step_covariance.data()).inverse() * error));
      }
      previous = pose;
    }
  }
  const double margin = 1.96 * std::sqrt(2.0 * 6 / (runs * steps_a_run));
  result.low = 6 - margin;
  result.high = 6 + margin;
  return result;
}

}  // namespace truetrack::studies
