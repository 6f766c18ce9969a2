#include "pipeline/commands/bench/measurement.h"

#include <malloc.h>

#include <algorithm>
#include <ctime>
#include <fstream>
#include <string>

#include "host/geometry/quantile.h"
#include "kernels/stopwatch.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/loop/frame_loop.h"

namespace truetrack::pipeline {
namespace {

double thread_cpu_ms() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
}

/// Resets the peak, so that neither rendering nor another back end counts. Where Linux refuses, the peak
/// stays that of the whole process.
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

/// Times the odometry, and the reading and decoding between two of its frames.
class FrameTimer : public Observer {
 public:
  FrameTimer(Measurement& measurement, const Warn& warn) : measurement_(measurement), warn_(warn) {}

  void on_frame(Frame& frame) override {
    decode_ms_ = stopwatch_.milliseconds();
    for (const std::string& fault : frame.faults()) warn_(fault + " Its frame is timed without it.");
    stopwatch_ = {};
    cpu_start_ms_ = thread_cpu_ms();
  }

  void on_estimate(const Frame& frame, const Estimate& estimate) override {
    const double cpu_ms = thread_cpu_ms() - cpu_start_ms_;
    measurement_.frames.push_back(
        {decode_ms_, stopwatch_.milliseconds(), cpu_ms, estimate.result.times, estimate.result.status});
    if (frame.tracks) measurement_.width = measurement_.height = 0;
    stopwatch_ = {};
  }

 private:
  Measurement& measurement_;
  const Warn& warn_;
  kernels::Stopwatch stopwatch_;
  double decode_ms_ = 0;
  double cpu_start_ms_ = 0;
};

}  // namespace

Measurement measure(Sequence& sequence, const Options& options, const BackendChoice& backend,
                    const Warn& warn) {
  forget_peak_memory();
  host::Engine engine(sequence.calibration, options, backend.backend);
  Measurement measurement{sequence.calibration.left.width, sequence.calibration.left.height, {}};
  FrameTimer timer(measurement, warn);
  run_frames(sequence, &engine, {&timer}, {/*threads=*/1});
  measurement.peak_memory_mb = peak_resident_mb();
  return measurement;
}

double percentile(std::vector<double> values, int percent) {
  return host::quantile(std::move(values), percent / 100.0 - 1e-12);  // A whole rank is not rounded up.
}

}  // namespace truetrack::pipeline
