// KLT with a warp for each track, through all levels and both cameras in one launch. Every lane holds the
// same track and takes the same branches.

#include "kernels/cuda/launches.h"
#include "kernels/cuda/team.cuh"
#include "kernels/math/matching.h"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kTracksPerBlock = 4;
constexpr int kKltThreads = kTracksPerBlock * kWarpSize;

/// The sampler of kernels/math/patch.h. A lane holds two pixels, one above the other.
struct WarpSampler {
  static_assert(kPatchArea == 2 * kWarpSize);
  struct Plane {
    int upper, lower;
  };

  __device__ static void sample(const PatchOrigin& origin, Patch<Plane>& patch) {
    const SplineWeights<int> across(origin.fraction.x);
    const SplineWeights<int> down(origin.fraction.y);
    Array<Vec2<int>, 4> rows;
    TT_UNROLL
    for (int y = 0; y < 4; ++y)
      rows[y] = spline(grey(origin, 0, y), grey(origin, 1, y), grey(origin, 2, y), across);
    put(spline_down(rows[0], rows[1], rows[2], down), spline_down(rows[1], rows[2], rows[3], down), patch);
  }

  __device__ static void sample(const Level& level, const Vec2<float>& centre, const Warp& warp,
                                Patch<Plane>& patch) {
    put(sample_warped(level, centre, warp, column(), row()),
        sample_warped(level, centre, warp, column(), row() + 1), patch);
  }

  __device__ static void deform(Patch<Plane>& patch, const Mat2<int>& strain) {
    auto& [v, x, y] = patch;
    v = {deformed<int>({v.upper, x.upper, y.upper}, doubled_offset(column(), row()), strain),
         deformed<int>({v.lower, x.lower, y.lower}, doubled_offset(column(), row() + 1), strain)};
  }

  __device__ static Plane interpolate(const PatchOrigin& origin) {
    Array<int, 3> rows;
    TT_UNROLL
    for (int y = 0; y < 3; ++y) rows[y] = lerp(grey(origin, 0, y), grey(origin, 1, y), origin.fraction.x);
    return {lerp(rows[0], rows[1], origin.fraction.y), lerp(rows[1], rows[2], origin.fraction.y)};
  }

  __device__ static int sum(const Plane& a) { return a.upper + a.lower; }
  __device__ static int dot(const Plane& a, const Plane& b) { return a.upper * b.upper + a.lower * b.lower; }

  template <class... Parts>
  __device__ static Array<int, sizeof...(Parts)> totals(Parts... parts) {
    return {{total(parts)...}};
  }

 private:
  __device__ static int column() { return thread_index() % kPatchSize; }
  __device__ static int row() { return thread_index() % kWarpSize / kPatchSize * 2; }

  __device__ static int grey(const PatchOrigin& origin, int x, int y) {
    return __ldg(origin.corner + ((row() + y) * origin.pitch + column()) + x) * kGreyUnit;
  }

  __device__ static void put(const PatchPixel<int>& upper, const PatchPixel<int>& lower,
                             Patch<Plane>& patch) {
    patch = {{upper.value, lower.value}, {upper.along_x, lower.along_x}, {upper.along_y, lower.along_y}};
  }

  __device__ static int total(int part) {
#if __CUDA_ARCH__ >= 800
    return __reduce_add_sync(~0U, part);
#else
    TT_UNROLL
    for (int distance = kWarpSize / 2; distance > 0; distance /= 2)
      part += __shfl_xor_sync(~0U, part, distance);
    return part;
#endif
  }
};

struct WarpKlt {
  using Group = SearchGroup<WarpSampler::Plane, 1>;

  __device__ static Group::Set follow(Group& group, Group::Set members) {
    return kernels::follow<WarpSampler>(group, members);
  }
  __device__ static Vec2<float> best_seed(const Search& search, const Seeds& seeds, int level) {
    return kernels::best_seed<WarpSampler, 1>(search, seeds, level);
  }
};

__device__ inline int slot_of_warp() {
  return static_cast<int>(blockIdx.x) * kTracksPerBlock + thread_index() / kWarpSize;
}

__global__ void __launch_bounds__(kKltThreads) start_tracks_kernel(const TrackTask* tasks) {
  const TrackTask& task = tasks[blockIdx.y];
  const int cell = slot_of_warp();
  if (!task.advance || cell >= task.slots || task.keys[cell] == 0) return;
  const Vec2<float> corner = corner_position(task.grids[task.reference->lead()], cell, task.keys[cell]);
  Track track = Track::found_at(task.first_id + cell, task.reference->lead(), corner);
  kernels::start_tracks<WarpKlt>(task.cameras, *task.reference, task.prediction.reference_rig, {{&track}},
                                 WarpKlt::Group::Set::first(1));
  if (thread_index() % kWarpSize == 0) task.tracks[cell] = track;
}

__global__ void __launch_bounds__(kKltThreads) continue_tracks_kernel(const TrackTask* tasks) {
  const TrackTask& task = tasks[blockIdx.y];
  const int slot = slot_of_warp();
  if (slot >= task.slots) return;
  Track track = task.tracks[slot];
  if (!track.in_reference()) return;
  kernels::continue_tracks<WarpKlt>(task.cameras, *task.reference, *task.current, task.prediction,
                                    task.rig_jumped, {{&track}}, WarpKlt::Group::Set::first(1));
  __syncwarp();  // Every lane has read the slot, even if the track ended before any shuffle.
  if (thread_index() % kWarpSize == 0) task.tracks[slot] = track;
}

__global__ void __launch_bounds__(kKltThreads) describe_kernel(const DescribeTask* tasks) {
  const DescribeTask* task = tasks + blockIdx.y;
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

void describe_features(const Tasks<DescribeTask>& tasks) {
  const int cells = tasks.most([](const DescribeTask& task) { return task.grid.cells(); });
  launch("describe the features", describe_kernel, dim3(blocks_for(cells, kTracksPerBlock), tasks.host.size),
         kKltThreads, tasks.stream, tasks.device);
}

void continue_tracks(const Tasks<TrackTask>& tasks) {
  launch("follow tracks", continue_tracks_kernel, warp_for_each_slot(tasks), kKltThreads, tasks.stream,
         tasks.device);
}

}  // namespace truetrack::kernels::cuda
