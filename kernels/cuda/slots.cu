// Assigns the surviving tracks to slots, and selects those that are reported.

#include "kernels/cuda/launches.h"
#include "kernels/cuda/team.cuh"
#include "kernels/math/claims.h"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kSlotThreads = 256;

/// A block for each task. The largest key wins a cell, in whatever order the claims arrive. It leaves
/// each cell's corner threshold in its key, or zero if it needs no corner.
__global__ void __launch_bounds__(kSlotThreads) keep_tracks_kernel(const TrackTask* tasks) {
  const TrackTask& task = tasks[blockIdx.x];
  if (!task.advance) return;
  const int lead = task.reference->lead();
  for (int cell = thread_index(); cell < task.slots; cell += kSlotThreads) task.keys[cell] = 0;
  __syncthreads();
  for (int slot = thread_index(); slot < task.slots; slot += kSlotThreads) {
    const Track& track = task.earlier_tracks[slot];
    const int cell = claimed_cell(track, task.grids[lead], lead, task.records);
    if (cell >= 0) atomicMax(&task.keys[cell], claim_key(track, slot));
  }
  __syncthreads();
  Occupancy occupancy{0, task.slots, 0};
  for (int first = 0; first < task.slots; first += kSlotThreads) {
    const int cell = first + thread_index();
    occupancy.claimed += __syncthreads_count(cell < task.slots && is_inliers_claim(task.keys[cell]));
    occupancy.earlier += __syncthreads_count(cell < task.slots && task.earlier_tracks[cell].in_reference());
  }
  for (int cell = thread_index(); cell < task.slots; cell += kSlotThreads) {
    const Track slot = next_in_slot(task.earlier_tracks, cell, task.keys[cell], task.records, occupancy);
    task.tracks[cell] = slot;
    task.keys[cell] = wants_corner(slot) ? occupancy.corner_threshold(task.reference->pyramids[lead]) : 0;
  }
}

/// A block for each task.
__global__ void __launch_bounds__(kSlotThreads)
    report_kernel(const MotionTask* tasks, const Problem* problems) {
  const MotionTask& task = tasks[blockIdx.x];
  const Problem& problem = problems[blockIdx.x];
  const bool usable = problem.solution->adjustment.usable();
  const Rigid<float> motion =
      perturbed(problem.settings.prior_mean.motion, to_twists(problem.solution->adjustment.offset).motion);
  for (int j = thread_index(); j < problem.table.count; j += kSlotThreads) {
    Track& track = task.tracks[task.slot_of_point[j]];
    track.judge(usable && *problem.table.at(Table::kSquaredError, j) < problem.settings.gate, motion,
                problem.table.point(j));
    task.reported[j] = track;
  }
  if (thread_index() > 0) return;
  problem.solution->points = problem.table.count;
  problem.solution->texture = task.current != nullptr ? task.current->texture : Array<int, 2>{};
  problem.solution->screening = task.current != nullptr ? task.current->screening : Screening();
}

}  // namespace

void keep_tracks(const Tasks<TrackTask>& tasks) {
  launch("keep tracks", keep_tracks_kernel, tasks.host.size, kSlotThreads, tasks.stream, tasks.device);
}

void report_tracks(const Tasks<MotionTask>& tasks, const Problem* problems) {
  launch("report the tracks", report_kernel, tasks.host.size, kSlotThreads, tasks.stream, tasks.device,
         problems);
}

}  // namespace truetrack::kernels::cuda
