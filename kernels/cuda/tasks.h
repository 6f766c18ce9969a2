#pragma once

// The kernels' arguments for each member of a batch. All pointers in here are device pointers.

#include <cuda_runtime_api.h>

#include "kernels/jobs.h"

namespace truetrack::kernels::cuda {

using Table = LandmarkTable<float>;

TT_INLINE constexpr int blocks_for(int items, int per_block) { return (items + per_block - 1) / per_block; }

/// Each column of a table starts on a line of 128 bytes.
constexpr int pitch_for(int points) { return blocks_for(points, 32) * 32; }

struct SourceImage {
  const std::uint8_t* pixels = nullptr;  ///< Null for a missing image, and for one that is tracked again.
  std::size_t pitch = 0;
};

struct TrackTask {
  Cameras cameras;
  Array<Grid, 2> grids;
  Array<SourceImage, 2> sources;
  const StereoImages* reference;
  StereoImages* current;
  Screen* screen;
  Geometry<float> prediction;
  bool rig_jumped;
  bool advance;
  bool again;
  RecordUpdate records;
  int slots;
  std::int64_t first_id;
  const Track* earlier_tracks;  ///< Those before `advance`.
  Track* tracks;
  std::uint32_t* keys;  ///< Of each cell: the winning claim, then the threshold, then the corner.
};

struct DescribeTask {
  Cameras cameras;
  const StereoImages* images;
  Grid grid;
  Rigid<float> right_from_left;
  std::uint32_t* keys;
  Feature* features;  ///< One for each cell.
};

/// What the host reads back.
struct Solution {
  Adjustment<float> adjustment;
  BiasEstimate bias;
  int points;
  Array<int, 2> texture;
  Screening screening;
};

/// Points in each part of Box's sum, which is one block's work.
TT_INLINE constexpr int slice_size(int parameters) { return parameters == kMaxParameters ? 16 : 32; }

TT_INLINE bool is_sliced(const BiasSettings<float>& bias) {
  return bias.method == BiasMethod::kEdge || bias.method == BiasMethod::kBox;
}

/// A sample's offset, and then a one, so that a weighted sum of samples also holds the sum of the weights.
constexpr int kSumRows = kMaxParameters + 1;
constexpr int kSamplesPerProduct = 256;

/// Memory for the bias of one problem.
struct BiasScratch {
  float* parts;  ///< kSumRows values for each slice of the points, or each product over samples.
  int products;
  float* offsets;  ///< kSumRows values for each of `products · kSamplesPerProduct` samples.
  float* weights;
  int table_count;
  float* tables;  ///< One for each block that solves samples.
};

struct Problem {
  Table table;
  int least_points;  ///< With fewer it is left unsolved.
  AdjustmentSettings<float> settings;
  Array<float, kMaxParameters> start;
  BiasSettings<float> bias;
  BiasScratch scratch;
  int failed_samples;
  Solution* solution;

  [[nodiscard]] TT_INLINE bool wants_bias() const {
    return bias.method != BiasMethod::kNone && solution->adjustment.usable();
  }
};

struct Hypotheses {
  Array<Array<float, kMaxParameters>, kHypotheses> offsets;
  Array<float, kHypotheses> scores;
};

/// Goes with the Problem of the same index.
struct MotionTask {
  Lenses lenses;
  MotionSettings settings;
  const StereoImages* current;  ///< Null without images.
  int slots;
  const Track* loaded;  ///< Null, or what `tracks` is to hold from now on.
  Track* tracks;
  int* slot_of_point;
  Hypotheses* hypotheses;
  Track* reported;
};

/// A batch in the host's memory, from which a launch takes its shape, and its copy on the device.
template <class Task>
struct Tasks {
  Batch<const Task> host;
  Task* device;
  cudaStream_t stream;

  /// The largest value that `measure` gives for a task.
  template <class Measure>
  [[nodiscard]] int most(const Measure& measure) const {
    int result = 0;
    for (const Task& task : host) result = larger(result, static_cast<int>(measure(task)));
    return result;
  }
};

}  // namespace truetrack::kernels::cuda
