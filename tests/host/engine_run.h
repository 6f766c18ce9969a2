#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "host/odometry/engine.h"
#include "host/simulation/imu.h"
#include "host/simulation/renderer.h"
#include "kernels/backend.h"

namespace truetrack::test {

/// An engine on a simulated scenario, with all its results.
struct EngineRun {
  simulation::GroundTruth truth;
  host::Engine engine;
  std::vector<Result> results;
  std::vector<host::Assessment> assessments;

  explicit EngineRun(const simulation::Scenario& scenario, const Options& options = {})
      : truth(scenario), engine(scenario.calibration, options, kernels::make_cpu_backend()) {}

  template <class Frame>
  const Result& push(const Frame& frame) {
    engine.solve(frame);
    results.push_back(engine.filter());
    assessments.push_back(engine.assessment());
    return results.back();
  }

  [[nodiscard]] int last() const { return static_cast<int>(results.size()) - 1; }
  [[nodiscard]] host::Se3 true_step(int from, int to) const {
    return truth.world_from_left(from).inverse() * truth.world_from_left(to);
  }
  [[nodiscard]] host::Se3 step(int from, int to) const {
    return host::to_se3(results[from].world_from_camera).inverse() *
           host::to_se3(results[to].world_from_camera);
  }
  [[nodiscard]] double error_m(int from, int to) const {
    return (step(from, to).translation - true_step(from, to).translation).norm();
  }
  [[nodiscard]] double drift_percent(int from = 0) const {
    return 100 * error_m(from, last()) / true_step(from, last()).translation.norm();
  }
  [[nodiscard]] double mean_step_error_m() const {
    double sum = 0;
    for (int frame = 1; frame <= last(); ++frame) sum += error_m(frame - 1, frame);
    return sum / last();
  }
  [[nodiscard]] int count(Status status) const {
    int frames = 0;
    for (const Result& result : results) frames += result.status == status ? 1 : 0;
    return frames;
  }
  [[nodiscard]] int count(bool host::Assessment::*flag) const {
    return static_cast<int>(std::count_if(assessments.begin(), assessments.end(), std::mem_fn(flag)));
  }
};

inline simulation::Scenario small_scenario() {
  simulation::Scenario scenario;
  scenario.calibration = simulation::car_rig(400, 160);
  scenario.motion.speed_m_per_s = 5;
  return scenario;
}

using Spoiler = std::function<void(int frame, simulation::StereoImages& images)>;

/// Pushes the IMU's samples too, if the scenario has one. An image that `spoil` empties is missing.
inline void run_images(EngineRun& run, int frames, const Spoiler& spoil = {},
                       const simulation::RenderOptions& options = {}) {
  const simulation::Renderer renderer(run.truth.scenario(), options);
  simulation::ImuSimulator imu(run.truth.scenario());
  for (int frame = 0; frame < frames; ++frame) {
    for (const ImuSample& sample : imu.until(run.truth.timestamp_ns(frame))) run.engine.push(sample);
    simulation::StereoImages images = renderer.render(frame);
    if (spoil) spoil(frame, images);
    StereoFrame view = images.view();
    if (images.left.pixels.empty()) view.left = {};
    if (images.right.pixels.empty()) view.right = {};
    run.push(view);
  }
}

inline Options with_filter(Filter filter) {
  Options options;
  options.filter = filter;
  return options;
}

inline double trace_of(const Covariance& covariance) { return host::Matrix6::Map(covariance.data()).trace(); }

}  // namespace truetrack::test
