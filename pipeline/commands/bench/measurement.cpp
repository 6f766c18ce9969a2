#include "pipeline/commands/bench/measurement.h"

#include <malloc.h>

#include <algorithm>
#include <ctime>
#include <fstream>
#include <string>

#include "host/geometry/quantile.h"
#include "host/odometry/engine.h"
#include "kernels/stopwatch.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

double thread_cpu_ms() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
}

/// So that neither rendering nor another back end counts. Where Linux refuses, the peak is the process's.
void forget_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
}

double peak_resident_mb() {
  const std::string key = "VmHWM:";
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (starts_with(line, key)) return std::stod(line.substr(key.size())) * 1024 / 1e6;
  }
  return 0;
}

void decode_or_warn(InputImage& image, const Camera& camera, const Warn& warn) {
  image.decode();
  image.require_size(camera.width, camera.height);
  if (!image.fault().empty())
    warn(image.origin() + ": " + image.fault() + ". Its frame is timed without it.");
}

}  // namespace

Measurement measure(Sequence& sequence, const Options& options, const BackendChoice& backend,
                    const Warn& warn) {
  forget_peak_memory();
  const Calibration& rig = sequence.calibration;
  host::Engine engine(rig, options, backend.backend);
  Measurement measurement;
  for (InputFrame frame;;) {
    FrameCost cost;
    const kernels::Stopwatch decoding;
    if (!sequence.frames(frame)) break;
    if (!frame.tracks) {
      decode_or_warn(frame.left, rig.left, warn);
      decode_or_warn(frame.right, rig.right, warn);
      measurement.width = rig.left.width;
      measurement.height = rig.left.height;
    }
    cost.decode_ms = decoding.milliseconds();

    const kernels::Stopwatch processing;
    const double cpu_start_ms = thread_cpu_ms();
    const StereoFrame images{frame.timestamp_ns, frame.left.view(), frame.right.view()};
    for (const ImuSample& sample : frame.imu) engine.push(sample);
    frame.tracks ? engine.track(*frame.tracks) : engine.track(images);
    engine.solve();
    const Result result = engine.filter();
    cost.cpu_ms = thread_cpu_ms() - cpu_start_ms;
    cost.wall_ms = processing.milliseconds();
    cost.stages = result.times;
    cost.status = result.status;
    measurement.frames.push_back(cost);
  }
  measurement.peak_memory_mb = peak_resident_mb();
  return measurement;
}

double percentile(std::vector<double> values, int percent) {
  return host::quantile(std::move(values), percent / 100.0 - 1e-12);  // A whole rank is not rounded up.
}

}  // namespace truetrack::pipeline
