// KLT with a warp for each track, through all levels and both cameras in one launch. Every lane holds the
// same track and takes the same branches.

#include "kernels/cuda/launches.h"
#include "kernels/cuda/team.cuh"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kTracksPerBlock = 4;
constexpr int kKltThreads = kTracksPerBlock * kWarpSize;

/// A lane holds two pixels, one above the other.
struct WarpPatch {
  static_assert(kPatchSize * kPatchSize == 2 * kWarpSize);
  float upper, lower;

  /// Other warps hide the latency.
  __device__ static void prefetch(const PatchOrigin& /*origin*/) {}

  template <int Count>
  __device__ static WarpPatch filter(const std::uint8_t* corner, int pitch, const Taps<Count>& along_x,
                                     const Taps<Count>& along_y) {
    const int lane = thread_index() % kWarpSize;
    const std::uint8_t* pixel = corner + (lane / kPatchSize * 2 * pitch + lane % kPatchSize);
    WarpPatch patch{0, 0};
    TT_UNROLL
    for (int y = 0; y <= Count; ++y, pixel += pitch) {
      float row = 0;
      TT_UNROLL
      for (int x = 0; x < Count; ++x) row = fmaf(__ldg(pixel + x), along_x[x], row);
      if (y < Count) patch.upper = fmaf(row, along_y[y], patch.upper);
      if (y > 0) patch.lower = fmaf(row, along_y[y - 1], patch.lower);
    }
    return patch;
  }

  __device__ static void warped(const Level& level, const Vec2<float>& centre, const Warp& warp,
                                WarpPatch& values, WarpPatch& along_x, WarpPatch& along_y) {
    const int lane = thread_index() % kWarpSize;
    const int row = lane / kPatchSize * 2;
    const Vec2<float> offset{static_cast<float>(lane % kPatchSize) - kPatchRadius,
                             static_cast<float>(row) - kPatchRadius};
    const WarpedPixel<float> above = sample_warped(level, centre, warp, offset);
    const WarpedPixel<float> below = sample_warped(level, centre, warp, {offset.x, offset.y + 1});
    values = {above.value, below.value};
    along_x = {above.along_x, below.along_x};
    along_y = {above.along_y, below.along_y};
  }

  __device__ WarpPatch operator-(const WarpPatch& b) const { return {upper - b.upper, lower - b.lower}; }
  __device__ WarpPatch operator-(float b) const { return {upper - b, lower - b}; }
  __device__ WarpPatch operator*(float b) const { return {upper * b, lower * b}; }
};

__device__ inline float sum(const WarpPatch& a) { return warp_sum(a.upper + a.lower); }
__device__ inline float dot(const WarpPatch& a, const WarpPatch& b) {
  return warp_sum(fmaf(a.upper, b.upper, a.lower * b.lower));
}

struct WarpKlt {
  __device__ static Match follow(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                                 const Vec2<float>& guess, int top, const Warp& warp) {
    return kernels::follow<WarpPatch>(from, to, point, guess, top, warp);
  }
  __device__ static Vec2<float> best_seed(const Pyramid& from, const Pyramid& to, const Vec2<float>& point,
                                          const Seeds& seeds, int level, const Warp& warp) {
    return kernels::best_seed<WarpPatch>(from, to, point, seeds, level, warp);
  }
};

__device__ inline int slot_of_warp() {
  return static_cast<int>(blockIdx.x) * kTracksPerBlock + thread_index() / kWarpSize;
}

__global__ void __launch_bounds__(kKltThreads, 4) start_tracks_kernel(const TrackTask* tasks) {
  const TrackTask& task = tasks[blockIdx.y];
  const int cell = slot_of_warp();
  if (!task.advance || cell >= task.slots || task.keys[cell] == 0) return;
  const Vec2<float> corner = corner_position(task.grids[task.reference->lead()], cell, task.keys[cell]);
  const Track track = start_track<WarpKlt>(task.cameras, *task.reference, task.prediction.reference_rig,
                                           task.first_id + cell, corner);
  if (thread_index() % kWarpSize == 0) task.tracks[cell] = track;
}

__global__ void __launch_bounds__(kKltThreads, 4) continue_tracks_kernel(const TrackTask* tasks) {
  const TrackTask& task = tasks[blockIdx.y];
  const int slot = slot_of_warp();
  if (slot >= task.slots) return;
  Track track = task.tracks[slot];
  if (!track.in_reference()) return;
  continue_track<WarpKlt>(task.cameras, *task.reference, *task.current, task.prediction, track);
  __syncwarp();  // Every lane has read the slot, even if the track ended before any shuffle.
  if (thread_index() % kWarpSize == 0) task.tracks[slot] = track;
}

__global__ void __launch_bounds__(kKltThreads, 4) describe_kernel(const DescribeTask* task) {
  const int cell = slot_of_warp();
  if (cell >= task->grid.cells()) return;
  Feature feature;
  if (task->keys[cell] != 0) {
    feature = make_feature<WarpKlt>(task->cameras, *task->images, task->right_from_left,
                                    corner_position(task->grid, cell, task->keys[cell]));
  }
  if (thread_index() % kWarpSize == 0) task->features[cell] = feature;
}

dim3 warp_for_each_slot(const Tasks<TrackTask>& tasks) {
  return dim3(blocks_for(tasks.most([](const TrackTask& task) { return task.slots; }), kTracksPerBlock),
              tasks.host.size);
}

}  // namespace

void start_tracks(const Tasks<TrackTask>& tasks) {
  launch("start tracks", start_tracks_kernel, warp_for_each_slot(tasks), kKltThreads, tasks.stream,
         tasks.device);
}

void describe_features(const Tasks<DescribeTask>& task) {
  launch("describe the features", describe_kernel, blocks_for(task.host.items->grid.cells(), kTracksPerBlock),
         kKltThreads, task.stream, task.device);
}

void continue_tracks(const Tasks<TrackTask>& tasks) {
  launch("follow tracks", continue_tracks_kernel, warp_for_each_slot(tasks), kKltThreads, tasks.stream,
         tasks.device);
}

}  // namespace truetrack::kernels::cuda
