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
struct MotionJob;
struct TrackJob;
}  // namespace truetrack::kernels

namespace truetrack::host {

/// The odometry of one sequence, in stages. Each frame passes through `track`, `solve` and `filter`.
///
/// Tracking starts from the filter's prediction, so the stages do not overlap. Only `sightings`, `notes`
/// and `assessment` may run on another thread, beside `push` and `track` for the next frame.
class Engine {
 public:
  Engine(const Calibration& calibration, const Options& options, std::shared_ptr<kernels::Backend> backend);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  /// Follows the points into the frame, which has to stay valid until `solve` returns.
  void track(const StereoFrame& frame);
  void track(const TrackFrame& frame);

  /// Finds the two-frame motion and its bias. A poor frame is tracked and solved again, from other guesses.
  void solve();

  /// Takes an IMU sample. Those up to a frame's time have to come before that frame's `track`.
  void push(const ImuSample& sample);

  Result filter();

  /// Of the frame that was last solved.
  [[nodiscard]] const Assessment& assessment() const;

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
  friend class EngineBatch;
  class Stages;
  std::unique_ptr<Stages> stages_;
};

/// `track` and `solve` for one frame each of several engines, in one call of their common back end. The
/// results are those that each engine would give alone, and each is charged an equal part of the time.
class EngineBatch {
 public:
  explicit EngineBatch(std::shared_ptr<kernels::Backend> backend);
  EngineBatch(const EngineBatch&) = delete;
  EngineBatch& operator=(const EngineBatch&) = delete;
  ~EngineBatch();

  /// The images have to stay valid until `solve` returns. A frame that `Engine::track` would refuse throws,
  /// and leaves the engine and the batch as they were. So does an engine of another back end, or one that is
  /// in the batch already.
  void add(Engine& engine, const StereoFrame& frame);
  void add(Engine& engine, const TrackFrame& frame);

  /// Leaves each engine ready for `filter`, and the batch empty. If it throws, none of them can go on.
  void solve();

 private:
  void check_joinable(const Engine& engine) const;

  std::shared_ptr<kernels::Backend> backend_;
  std::vector<Engine::Stages*> engines_;
  std::vector<kernels::TrackJob> track_jobs_;
  std::vector<kernels::MotionJob> motion_jobs_;
};

}  // namespace truetrack::host
