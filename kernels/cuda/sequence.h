#pragma once

#include <optional>
#include <vector>

#include "kernels/cuda/bias_stage.h"
#include "kernels/cuda/front_end.h"

namespace truetrack::kernels::cuda {

/// One sequence's memory. A batch runs on the stream of its first sequence, which also lends the arrays of
/// tasks, so batches on different threads share nothing.
class DeviceSequence final : public Sequence {
 public:
  static constexpr int kMaxBatch = 64;

  DeviceSequence(const Device& device, const SequenceSetup& setup);
  ~DeviceSequence() override;

  /// These take at most kMaxBatch jobs.
  static void track(Batch<const TrackJob> jobs);
  static void solve(Batch<const MotionJob> jobs);

  /// Throws std::invalid_argument if `track` cannot take the job.
  static void accept(const TrackJob& job);

  void load(const std::vector<Track>& tracks);
  void describe(const DescribeJob& job);

 private:
  void reserve(int slots);
  /// Waits if no `solve` has followed the last `track` or `load`, whose pinned memory is about to be reused.
  void wait_for_queued();
  void mark_queued(cudaStream_t stream);
  Problem problem_for(const MotionSettings& settings);
  void read_result(Motion& motion);

  Stream stream_ = make_stream();
  Event queued_ = make_event();
  bool is_queued_ = false;
  Event solved_ = make_event(cudaEventDisableTiming | cudaEventBlockingSync);
  Event bias_start_ = make_event(cudaEventDefault);
  Event bias_end_ = make_event(cudaEventDefault);
  Mirror<TrackTask> track_tasks_;
  Mirror<MotionTask> motion_tasks_;
  Mirror<Problem> problems_;

  Lenses lenses_;
  int max_tracks_;
  std::optional<FrontEnd> front_end_;
  FrontEnd::Routes routes_{};
  int slots_;
  int capacity_ = 0;
  DeviceBuffer<Track> tracks_;
  DeviceBuffer<int> slot_of_point_;
  DeviceBuffer<float> table_;
  DeviceBuffer<Hypotheses> hypotheses_;
  BiasStage bias_;
  Mirror<Solution> solution_;
  Mirror<Track> reported_;  ///< Its host side also carries loaded tracks to the device.
};

}  // namespace truetrack::kernels::cuda
