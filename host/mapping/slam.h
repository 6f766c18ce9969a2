#pragma once

#include <array>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "host/mapping/odometry_history.h"
#include "host/odometry/map_cues.h"
#include "truetrack/result.h"

namespace truetrack::mapping {

/// Where the mapper runs.
enum class Schedule {
  kInline,
  kBackground,  ///< On a thread of its own, with the same results.
  kRealTime,    ///< On that thread, but `push` never waits for it, and skips views while it is busy.
};

/// Follows the odometry frame by frame, and hands the mapper a view whenever the camera has moved on. Call it
/// from one thread at a time.
class Slam {
 public:
  /// Unless it `extends` the map, it only localises in it.
  Slam(Calibration calibration, Map map, bool extends, Schedule schedule);
  Slam(const Slam&) = delete;
  Slam& operator=(const Slam&) = delete;
  ~Slam();

  /// Takes every frame with what the odometry made of it. The images are in host memory, unless
  /// `on_host` is given. That is called for just the frames that become views.
  void push(const StereoFrame& frame, const Result& result, const host::MapCues& cues,
            const std::function<StereoFrame()>& on_host = nullptr);

  /// From the odometry's world to the map's, as of the last view that the mapper has finished. It is empty
  /// while the camera is not known to be in the map's first piece, or in any piece of a given map.
  [[nodiscard]] std::optional<Se3> map_from_world() const;

  // These wait for the mapper.
  void adjust();
  [[nodiscard]] const Mapper& mapper() const;
  [[nodiscard]] std::vector<PlacedFrame> trajectory() const;

  [[nodiscard]] const Calibration& calibration() const { return calibration_; }
  [[nodiscard]] const OdometryHistory& history() const { return history_; }

 private:
  struct Job {
    ViewReport report;
    Se3 world_from_camera;
    std::array<std::vector<std::uint8_t>, 2> pixels;
  };

  /// Returns false if the view was skipped.
  bool submit(const StereoFrame& frame, const ViewReport& report, const Se3& world_from_camera);
  void process(const ViewReport& report, const StereoFrame& images, const Se3& world_from_camera);
  void work();
  void wait() const;

  Calibration calibration_;
  MapTuning tuning_;
  Schedule schedule_;
  OdometryHistory history_;
  ViewReport next_;  ///< Gathers the odometry since the last view.
  Se3 world_from_previous_;

  // The worker's, while there are jobs.
  Mapper mapper_;
  std::deque<Fix> fixes_;

  mutable std::mutex mutex_;  ///< Guards what follows.
  mutable std::condition_variable changed_;
  std::deque<Job> jobs_;  ///< The first one stays until it is done.
  std::optional<Se3> map_from_world_;
  std::int64_t mapped_frame_ = -1;  ///< That `map_from_world_` is from.
  std::int64_t last_break_ = 0;
  std::exception_ptr fault_;
  bool stopping_ = false;
  std::thread worker_;
};

}  // namespace truetrack::mapping
