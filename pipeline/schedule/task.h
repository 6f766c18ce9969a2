#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "pipeline/loop/observer.h"
#include "truetrack/calibration.h"
#include "truetrack/options.h"

namespace truetrack::pipeline::schedule {

/// A sequence, or a part of one, that is open. Its calls come from any thread. Only `read` runs beside the
/// others, and beside the observers.
class Run {
 public:
  virtual ~Run() = default;

  /// Numbers the frame too. Returns false at the end.
  virtual bool read(Frame& frame) = 0;
  /// Whether it may end before the next frame.
  [[nodiscard]] virtual bool has_enough() const = 0;
  /// Once its last frame is observed. `is_at_end` tells that `read` has no other.
  virtual void commit(bool is_at_end) = 0;

  const Calibration* rig = nullptr;
  Options options;
  std::vector<Observer*> observers;
  std::size_t expected_frames = 0;  ///< Little is read beyond them. Zero if it will take all.
  bool is_heavy = false;            ///< It holds too much memory for hundreds to be open at once.
};

struct Task {
  std::string name;
  /// It is called again if a GPU fails. It may give null once `stop` is set.
  std::function<std::unique_ptr<Run>(Backend backend, const std::atomic<bool>& stop)> open;
  /// Gets null once the run is committed, or else what went wrong. It must not throw.
  std::function<void(const std::exception_ptr&)> on_end;
};

}  // namespace truetrack::pipeline::schedule
