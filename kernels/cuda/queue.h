#pragma once

#include <atomic>
#include <vector>

#include "kernels/cuda/arena.h"
#include "kernels/cuda/bias_stage.h"
#include "kernels/cuda/sequence.h"
#include "kernels/stopwatch.h"

namespace truetrack::kernels::cuda {

/// A stream, and one arena for a launch's tasks and results. However many sequences a launch has, it makes
/// one upload, one download and the same few kernel launches.
class DeviceQueue final : public Queue {
 public:
  /// The device has to be the current one. `blocks` is read at each launch.
  DeviceQueue(const Device& device, MemoryPool& pool, const std::atomic<Blocks>& blocks);
  ~DeviceQueue() override;

  void reserve_for(const Sequence& sequence) override;
  void submit(const Launch& launch) override;
  StageTimes collect(const Launch& launch) override;

 private:
  /// The host's side of a launch's arrays in the arena.
  struct Arrays {
    TrackTask* tracking;
    MotionTask* solving;
    Problem* problems;
    DescribeTask* describing;
    Solution* solutions;  ///< The first of the results.
  };

  void lay_out(const Launch& launch);
  void queue_tracking(const Launch& launch);
  void queue_solving(std::size_t count);

  int ordinal_;
  MemoryPool& pool_;
  const std::atomic<Blocks>& blocks_;
  Stream stream_ = make_stream(Urgency::kUrgent);
  Stream upload_stream_;  ///< For a caller's images, once there are any.
  Event uploaded_ = make_event();
  Event done_ = make_event(cudaEventDisableTiming | cudaEventBlockingSync);
  Event bias_start_ = make_event(cudaEventDefault);
  Event bias_end_ = make_event(cudaEventDefault);
  Arena arena_;
  BiasStage bias_;

  // Of the launch in flight.
  bool is_busy_ = false;
  Arrays arrays_{};
  std::size_t upload_bytes_ = 0;
  std::vector<FrontEnd::Routes> routes_;
  Stopwatch stopwatch_;
  double submit_ms_ = 0;
};

}  // namespace truetrack::kernels::cuda
