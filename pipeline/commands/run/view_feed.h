#pragma once

#include <array>
#include <condition_variable>
#include <deque>
#include <exception>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "host/diagnosis/finding_log.h"
#include "pipeline/io/images/grey_image.h"
#include "pipeline/loop/observer.h"

namespace truetrack::pipeline {

/// A viewer's own copy of a frame.
struct ViewedFrame {
  struct Scene {
    std::array<GreyImage, 2> images;  ///< A missing one has no bytes.
    std::vector<Sighting> sightings;
    std::vector<TrackedPoint> points;
  };

  std::size_t number = 0;
  Result result;
  std::vector<Finding> new_findings;
  std::optional<Scene> scene;  ///< Left out while the viewer is behind.
};

struct Viewer {
  std::function<void(const ViewedFrame&)> show;  ///< Called on a thread of its own. It may be slow.
  std::function<void()> close;
};

/// Records to the file, or opens a window if the path is empty.
using OpenViewer = Viewer (*)(const std::filesystem::path& file, const Calibration& calibration);

/// The Python package installs its viewer here before it runs a command. It is null in the native command.
OpenViewer& installed_viewer();

/// Hands frames to a viewer, and never waits for it. A viewer that is behind misses scenes first, then poses.
class ViewFeed : public Observer {
 public:
  explicit ViewFeed(Viewer viewer) : viewer_(std::move(viewer)), thread_([this] { serve(); }) {}
  ViewFeed(const ViewFeed&) = delete;
  ViewFeed& operator=(const ViewFeed&) = delete;
  ~ViewFeed() override { drain(); }

  void on_estimate(const Frame& frame, const Estimate& estimate) override;

  /// Waits for the viewer and closes it. Throws std::runtime_error if it has failed.
  void finish();

 private:
  void serve();
  void drain();

  Viewer viewer_;
  host::FindingLog log_;
  std::size_t announced_ = 0;  ///< Of the findings.
  std::exception_ptr fault_;   ///< The thread's, until it is joined.

  std::mutex mutex_;  ///< For the next three.
  std::deque<ViewedFrame> waiting_;
  int waiting_scenes_ = 0;
  bool ended_ = false;
  std::condition_variable changed_;
  std::thread thread_;
};

}  // namespace truetrack::pipeline
