// The front end's stages on images that are already on the device. Each time includes one wait.

#include <benchmark/benchmark.h>

#include "benchmarks/cuda/drive.h"
#include "kernels/cuda/front_end.h"
#include "kernels/cuda/launches.h"

namespace truetrack::benchmarks {
namespace {

namespace cuda = kernels::cuda;
using TrackTasks = cuda::Tasks<cuda::TrackTask>;

/// Times `stage` on the drive's second frame, with every cell empty before it.
template <class Stage>
void time_stage(benchmark::State& state, bool with_tracks, const Stage& stage) {
  const Drive& drive = Drive::get();
  const cuda::Stream stream = cuda::make_stream();
  const auto pool = std::make_shared<cuda::MemoryPool>();
  cuda::FrontEnd front_end(cuda::find_device(), drive.setup, *pool, stream.get());
  cuda::DeviceBuffer<kernels::Track> tracks;
  tracks.reserve(drive.setup.max_tracks);
  cuda::clear_async(tracks, stream.get());
  cuda::Mirror<cuda::TrackTask> task;
  task.reserve(1);
  TrackTasks tasks{};
  for (const int step : {0, 1}) {
    const kernels::TrackJob job = drive.job(nullptr, step);
    const cuda::FrontEnd::Routes routes = front_end.route(job);
    *task.host.data() = front_end.next_task(job, routes, tracks);
    tasks = task.submit(1, stream.get());
    cuda::keep_tracks(tasks);
    cuda::find_corners(tasks);
    if (with_tracks) cuda::start_tracks(tasks);
    for (const int camera : {kernels::kLeft, kernels::kRight})
      front_end.input(camera).deliver(routes[camera], stream.get());
    cuda::build_pyramids(tasks, front_end.largest());
    cuda::finish(stream.get());
  }
  for ([[maybe_unused]] auto iteration : state) {
    stage(tasks);
    cuda::finish(stream.get());
  }
}

void two_pyramids(benchmark::State& state) {
  time_stage(state, false,
             [](const TrackTasks& tasks) { cuda::build_pyramids(tasks, Drive::get().setup.sizes[0]); });
}

void fast_with_grid_selection(benchmark::State& state) { time_stage(state, false, cuda::find_corners); }

/// In time and across the rig, each with its backward check.
void klt_into_two_images(benchmark::State& state) { time_stage(state, true, cuda::continue_tracks); }

BENCHMARK(two_pyramids)->UseRealTime();
BENCHMARK(fast_with_grid_selection)->UseRealTime();
BENCHMARK(klt_into_two_images)->UseRealTime();

}  // namespace
}  // namespace truetrack::benchmarks
