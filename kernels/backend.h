#pragma once

// The interface that the CPU and CUDA back ends implement. Work goes in launches, each with at most one frame
// of any number of sequences; a live camera is a launch of one.

#include <memory>
#include <vector>

#include "kernels/jobs.h"
#include "truetrack/result.h"

namespace truetrack::kernels {

/// A sequence's pyramids and tracks, in the memory of the back end that opened it.
class Sequence {
 public:
  Sequence() = default;
  Sequence(const Sequence&) = delete;
  Sequence& operator=(const Sequence&) = delete;
  virtual ~Sequence() = default;

  /// Throws std::invalid_argument if a launch could not take these images from where they are.
  virtual void check(const Array<ImageView, 2>& images) const = 0;
};

/// Its lists are worked through in this order. A sequence that is loaded has to be solved in the same launch.
struct Launch {
  std::vector<TrackJob> tracking = {};
  std::vector<LoadJob> loading = {};
  std::vector<MotionJob> solving = {};
  std::vector<DescribeJob> describing = {};

  [[nodiscard]] bool empty() const {
    return tracking.empty() && loading.empty() && solving.empty() && describing.empty();
  }
  void clear() {
    tracking.clear();
    loading.clear();
    solving.clear();
    describing.clear();
  }
  void add(const Launch& other) {
    tracking.insert(tracking.end(), other.tracking.begin(), other.tracking.end());
    loading.insert(loading.end(), other.loading.begin(), other.loading.end());
    solving.insert(solving.end(), other.solving.begin(), other.solving.end());
    describing.insert(describing.end(), other.describing.begin(), other.describing.end());
  }
};

/// Carries one launch at a time. Launches in different queues run side by side, and share no sequence.
class Queue {
 public:
  Queue() = default;
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;
  virtual ~Queue() = default;

  /// Allocates now what launches of this one sequence will need. Otherwise the memory grows with them.
  virtual void reserve_for(const Sequence& /*sequence*/) {}

  /// May return before the work is done. If it throws std::invalid_argument, nothing has changed.
  virtual void submit(const Launch& launch) = 0;

  /// Waits for the launch that was submitted, and stores its results. Gives the times of the whole launch.
  virtual StageTimes collect(const Launch& launch) = 0;

  StageTimes run(const Launch& launch) {
    submit(launch);
    return collect(launch);
  }
};

class ImagePort;

/// Any thread may call it. It has to outlive what it opens.
class Backend {
 public:
  Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() = default;

  /// Allocates all that the sequence will need.
  virtual std::unique_ptr<Sequence> open(const SequenceSetup& setup) = 0;
  virtual std::unique_ptr<Queue> open_queue() = 0;

  /// Null for a back end that works in the host's memory.
  virtual ImagePort* image_port() { return nullptr; }

  /// Bundle adjustment from the prior mean, and bias. Waits for the results.
  virtual void adjust(Batch<AdjustmentJob> jobs) = 0;
};

std::shared_ptr<Backend> make_cpu_backend();

}  // namespace truetrack::kernels
