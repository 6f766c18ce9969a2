// Selection and compaction: each cell's best corner, the tracks that span both frames, the best hypothesis.
// They share a file because CUB and Thrust are slow to compile. The libraries are called inside the kernels,
// where they serve a whole batch with no scratch memory and no wait for a count.

#include <thrust/execution_policy.h>
#include <thrust/extrema.h>

#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>

#include "kernels/cuda/corner_tile.cuh"
#include "kernels/cuda/launches.h"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kGatherThreads = 256;

struct LargerKey {
  __device__ std::uint32_t operator()(std::uint32_t a, std::uint32_t b) const { return larger(a, b); }
};

/// Cell blockIdx.x of task blockIdx.y.
__global__ void __launch_bounds__(CornerTile::kThreads) corners_kernel(const TrackTask* tasks) {
  using Reduce = cub::BlockReduce<std::uint32_t, CornerTile::kThreads>;
  const TrackTask& task = tasks[blockIdx.y];
  const int cell = static_cast<int>(blockIdx.x);
  if (!task.advance || cell >= task.slots) return;
  const int lead = task.reference->lead();
  const int threshold = static_cast<int>(task.keys[cell]);
  __syncthreads();  // The key is about to be replaced.
  std::uint32_t best = 0;
  if (task.reference->usable(lead) && cell < task.grids[lead].cells() && threshold > 0) {
    const std::uint32_t own = best_corner_of_thread(task.reference->pyramids[lead], 0, threshold,
                                                    task.grids[lead], cell, task.cameras, lead);
    best = Reduce(block_shared<Reduce::TempStorage>()).Reduce(own, LargerKey());
  }
  if (thread_index() == 0) task.keys[cell] = best;
}

/// Cell blockIdx.x of task blockIdx.y.
__global__ void __launch_bounds__(CornerTile::kThreads, 1) feature_corners_kernel(const DescribeTask* tasks) {
  using Reduce = cub::BlockReduce<std::uint32_t, CornerTile::kThreads>;
  const DescribeTask* task = tasks + blockIdx.y;
  const int cell = static_cast<int>(blockIdx.x);
  if (cell >= task->grid.cells()) return;
  const Pyramid& left = task->images->pyramids[kLeft];
  std::uint32_t best = 0;
  if (task->images->usable(kLeft)) {
    const std::uint32_t own = best_corner_of_thread(left, feature_level(left), left.threshold, task->grid,
                                                    cell, task->cameras, kLeft);
    best = Reduce(block_shared<Reduce::TempStorage>()).Reduce(own, LargerKey());
  }
  if (thread_index() == 0) task->keys[cell] = best;
}

/// A block for each task. The points keep the order of their slots.
__global__ void __launch_bounds__(kGatherThreads, 1)
    gather_kernel(const MotionTask* tasks, Problem* problems) {
  using Scan = cub::BlockScan<int, kGatherThreads>;
  const MotionTask& task = tasks[blockIdx.x];
  Table& table = problems[blockIdx.x].table;
  int count = 0;
  for (int first = 0; first < task.slots; first += kGatherThreads) {
    const int slot = first + thread_index();
    if (slot < task.slots && task.loaded != nullptr) task.tracks[slot] = task.loaded[slot];
    const Track track = slot < task.slots ? task.tracks[slot] : Track();
    const Observations<float> observations = task.settings.trust.observe(task.lenses, track);
    const bool wanted = spans_both_frames(observations);
    int before = 0;
    int total = 0;
    Scan(block_shared<Scan::TempStorage>()).ExclusiveSum(wanted ? 1 : 0, before, total);
    if (wanted) {
      table.set_observations(count + before, observations);
      *table.at(Table::kUse, count + before) = task.settings.use_of(task.lenses, track, observations);
      *table.at(Table::kVote, count + before) = task.settings.vote_of(track, observations);
      task.slot_of_point[count + before] = slot;
    }
    count += total;
    __syncthreads();  // The next scan reuses the storage.
  }
  if (thread_index() == 0) table.count = count;
}

/// A thread for each task.
__global__ void __launch_bounds__(kWarpSize)
    choose_kernel(const MotionTask* tasks, Problem* problems, int size) {
  const int index = static_cast<int>(blockIdx.x) * kWarpSize + thread_index();
  if (index >= size || problems[index].table.count < kSampleSize) return;
  const Hypotheses& hypotheses = *tasks[index].hypotheses;
  const float* scores = hypotheses.scores.values;
  const float* lowest = thrust::min_element(thrust::seq, scores, scores + kHypotheses);
  problems[index].start = hypotheses.offsets[static_cast<int>(lowest - scores)];
}

}  // namespace

void find_corners(const Tasks<TrackTask>& tasks) {
  const dim3 cells(tasks.most([](const TrackTask& task) { return task.slots; }), tasks.host.size);
  launch("find corners", corners_kernel, cells, CornerTile::kThreads, tasks.stream, tasks.device);
}

void find_feature_corners(const Tasks<DescribeTask>& tasks) {
  const dim3 cells(tasks.most([](const DescribeTask& task) { return task.grid.cells(); }), tasks.host.size);
  launch("find the features", feature_corners_kernel, cells, CornerTile::kThreads, tasks.stream,
         tasks.device);
}

void gather_points(const Tasks<MotionTask>& tasks, Problem* problems) {
  launch("gather the points", gather_kernel, tasks.host.size, kGatherThreads, tasks.stream, tasks.device,
         problems);
}

void choose_hypothesis(const Tasks<MotionTask>& tasks, Problem* problems) {
  launch("choose a hypothesis", choose_kernel, blocks_for(tasks.host.size, kWarpSize), kWarpSize,
         tasks.stream, tasks.device, problems, tasks.host.size);
}

}  // namespace truetrack::kernels::cuda
