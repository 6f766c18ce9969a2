#pragma once

#include <memory>
#include <vector>

#include "host/diagnosis/notes.h"
#include "host/odometry/assessment.h"
#include "host/odometry/map_cues.h"
#include "truetrack/calibration.h"
#include "truetrack/frame.h"
#include "truetrack/options.h"
#include "truetrack/result.h"
#include "truetrack/state.h"

namespace truetrack::kernels {
class Backend;
class Sequence;
struct Launch;
struct Screening;
}  // namespace truetrack::kernels

namespace truetrack::host {

/// The odometry of one sequence. Each frame is solved, and then filtered.
///
/// Tracking starts from the filter's prediction, so frames do not overlap. One thread at a time may call it.
class Engine {
 public:
  enum class Launches {
    kOwn,     ///< Frames go through `solve`, with the caller's images.
    kShared,  ///< Frames go through `start` and `resume`, with images from the back end's ImagePort if it has
              ///< one.
  };

  Engine(const Calibration& calibration, const Options& options, std::shared_ptr<kernels::Backend> backend,
         Launches launches = Launches::kOwn);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  /// Follows the points into the frame, and finds the two-frame motion and its bias. A poor frame is tracked
  /// and solved again, from other guesses. A frame that cannot be used throws std::invalid_argument, and
  /// leaves the engine as it was.
  void solve(const StereoFrame& frame);
  void solve(const TrackFrame& frame);

  /// `solve` in steps, between which the caller has the back end do `work`, alone or with that of other
  /// engines. The results are the same. The frame is solved once no work is left, and has to stay valid
  /// until then.
  void start(const StereoFrame& frame);
  void start(const TrackFrame& frame);
  [[nodiscard]] const kernels::Launch& work() const;
  /// `times` are the engine's share of the launch's.
  void resume(const StageTimes& times);

  [[nodiscard]] kernels::Sequence& sequence() const;

  /// Takes an IMU sample. Those up to a frame's time have to come before that frame is solved.
  void push(const ImuSample& sample);

  Result filter();

  /// Of the frame that was last solved.
  [[nodiscard]] const Assessment& assessment() const;
  [[nodiscard]] const kernels::Screening& screening() const;

  /// What is amiss in the frame that was last filtered.
  [[nodiscard]] const Notes& notes() const;

  /// Of the frame that was last filtered.
  [[nodiscard]] MapCues cues() const;
  [[nodiscard]] State state() const;
  [[nodiscard]] std::vector<TrackedPoint> points() const;

  /// Throws std::invalid_argument before the first frame, and for a time before the last one.
  [[nodiscard]] Pose pose_at(std::int64_t timestamp_ns) const;

  /// The inliers of the frame that was last solved.
  [[nodiscard]] std::vector<Sighting> sightings() const;

 private:
  class Stages;
  std::unique_ptr<Stages> stages_;
};

}  // namespace truetrack::host
