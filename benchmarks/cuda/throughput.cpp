// Whole frames from host images to the corrected motion, and sample solves, on the GPU and on one CPU core.

#include <benchmark/benchmark.h>

#include "benchmarks/cuda/drive.h"
#include "kernels/cuda/device.h"

namespace truetrack::benchmarks {
namespace {

using MakeBackend = std::shared_ptr<kernels::Backend> (*)();

std::shared_ptr<kernels::Backend> make_gpu_backend() {
  return kernels::cuda::make_backend(kernels::cuda::find_device());
}

/// Copies of the drive, stepped as one batch.
class Group {
 public:
  Group(MakeBackend make, int size, const kernels::BiasSettings<float>& bias)
      : backend_(make()), bias_(bias), motions_(size) {
    kernels::SequenceSetup setup = Drive::get().setup;
    setup.bias = bias;
    for (int i = 0; i < size; ++i) sequences_.push_back(backend_->open(setup));
    step();
  }

  StageTimes step() {
    launch_.clear();
    for (std::size_t i = 0; i < sequences_.size(); ++i) {
      launch_.tracking.push_back(Drive::get().job(sequences_[i].get(), step_));
      launch_.solving.push_back({sequences_[i].get(), Drive::get().settings(step_), &motions_[i]});
      launch_.solving.back().settings.bias = bias_;
    }
    ++step_;
    return queue_->run(launch_);
  }

  [[nodiscard]] int points() const { return motions_.front().adjustment.points; }

 private:
  std::shared_ptr<kernels::Backend> backend_;
  kernels::BiasSettings<float> bias_;
  std::vector<std::unique_ptr<kernels::Sequence>> sequences_;
  std::unique_ptr<kernels::Queue> queue_ = backend_->open_queue();
  kernels::Launch launch_;
  std::vector<kernels::Motion> motions_;
  int step_ = 0;
};

void frames(benchmark::State& state, MakeBackend make) {
  Group group(make, static_cast<int>(state.range(0)), Drive::get().setup.bias);
  group.step();
  double points = 0;
  for ([[maybe_unused]] auto iteration : state) {
    group.step();
    points += group.points();
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
  state.counters["points"] = {points, benchmark::Counter::kAvgIterations};
}

void monte_carlo_solves(benchmark::State& state, MakeBackend make) {
  kernels::BiasSettings<float> bias = Drive::get().setup.bias;
  bias.method = kernels::BiasMethod::kMonteCarlo;
  bias.samples = static_cast<int>(state.range(0));
  Group group(make, 1, bias);
  for ([[maybe_unused]] auto iteration : state) state.SetIterationTime(group.step().bias_ms / 1000);
  state.SetItemsProcessed(state.iterations() * bias.samples);
}

BENCHMARK_CAPTURE(frames, cuda, make_gpu_backend)->ArgName("batch")->Arg(1)->Arg(8)->Arg(64)->UseRealTime();
BENCHMARK_CAPTURE(frames, cpu, kernels::make_cpu_backend)->ArgName("batch")->Arg(1)->UseRealTime();
BENCHMARK_CAPTURE(monte_carlo_solves, cuda, make_gpu_backend)->Arg(4000)->UseManualTime();
BENCHMARK_CAPTURE(monte_carlo_solves, cpu, kernels::make_cpu_backend)->Arg(4000)->UseManualTime();

}  // namespace
}  // namespace truetrack::benchmarks
