#include "pipeline/commands/run/view_feed.h"

#include <stdexcept>
#include <string>

namespace truetrack::pipeline {
namespace {

ViewedFrame::Scene copy_scene(const Frame& frame, const Estimate& estimate) {
  ViewedFrame::Scene scene{{}, estimate.sightings(), estimate.points()};
  const std::array views{frame.left.view(), frame.right.view()};
  for (std::size_t side = 0; side < views.size(); ++side) {
    const ImageView& view = views[side];
    if (view.data != nullptr)
      convert_to_grey({view.data, view.width, view.height, view.pitch}, scene.images[side]);
  }
  return scene;
}

}  // namespace

OpenViewer& installed_viewer() {
  static OpenViewer open = nullptr;
  return open;
}

void ViewFeed::on_estimate(const Frame& frame, const Estimate& estimate) {
  constexpr int kMostWaitingScenes = 8;
  constexpr std::size_t kMostWaitingPoses = 10000;

  ViewedFrame viewed{frame.number, estimate.result, {}, std::nullopt};
  if (log_.add(estimate.notes)) {
    for (const std::vector<Finding> findings = log_.findings(); announced_ < findings.size(); ++announced_)
      viewed.new_findings.push_back(findings[announced_]);
  }
  const std::lock_guard lock(mutex_);
  if (waiting_.size() >= kMostWaitingPoses && viewed.new_findings.empty()) return;
  if (waiting_scenes_ < kMostWaitingScenes) {
    viewed.scene = copy_scene(frame, estimate);
    ++waiting_scenes_;
  }
  waiting_.push_back(std::move(viewed));
  changed_.notify_one();
}

void ViewFeed::serve() {
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return ended_ || !waiting_.empty(); });
    if (waiting_.empty()) return;
    const ViewedFrame viewed = std::move(waiting_.front());
    waiting_.pop_front();
    if (viewed.scene) --waiting_scenes_;
    lock.unlock();
    try {
      if (!fault_) viewer_.show(viewed);
    } catch (...) {
      fault_ = std::current_exception();
    }
  }
}

void ViewFeed::drain() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    ended_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void ViewFeed::finish() {
  drain();
  try {
    if (fault_) std::rethrow_exception(fault_);
    viewer_.close();
  } catch (const std::exception& error) {
    throw std::runtime_error(std::string("the results are written, but the viewer failed: ") + error.what());
  }
}

}  // namespace truetrack::pipeline
