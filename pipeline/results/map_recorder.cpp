#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "host/mapping/slam.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/maps/map_file.h"
#include "pipeline/report/map_chart.h"
#include "pipeline/results/evaluation.h"
#include "pipeline/results/map_results.h"
#include "pipeline/results/result_folder.h"
#include "pipeline/results/rows.h"

namespace truetrack::pipeline {
namespace {

using mapping::PlacedFrame;

mapping::Schedule schedule_for(const MapRequest& request) {
  if (request.sequence.live) return mapping::Schedule::kRealTime;
  return request.own_thread ? mapping::Schedule::kBackground : mapping::Schedule::kInline;
}

class SlamRecorder final : public MapRecorder {
 public:
  explicit SlamRecorder(const MapRequest& request)
      : input_(request.input),
        settings_(request.settings),
        slam_(request.sequence.calibration,
              settings_.file.empty() ? mapping::Map() : read_map(settings_.file), settings_.slam,
              schedule_for(request)) {}

  void on_frame(Frame& frame) override {
    if (frame.tracks)
      throw InputError(input_, "a map needs images, and these are tracks", "Leave out --slam and --map");
  }

  void on_estimate(const Frame& frame, const Estimate& estimate) override {
    if (frame.truth) truths_.emplace_back(slam_.history().frames(), *frame.truth);
    slam_.push(frame.images(), estimate.result, estimate.cues, [&] { return frame.images_on_host(copies_); });
  }

  MapResults finish() override {
    slam_.adjust();
    const mapping::Mapper& mapper = slam_.mapper();
    const std::vector<PlacedFrame> path = slam_.trajectory();
    const std::vector<mapping::CloudPoint> cloud = point_cloud(mapper.map());
    MapResults results;
    MapSummary& summary = results.summary;
    summary.keyframes = mapper.map().keyframes.size();
    summary.points = cloud.size();
    summary.loops = mapper.loops();
    const std::vector<bool> localised = count_pieces(path, summary);
    summary.ate_m = score(path, localised);
    summary.doubt = doubt(summary, path.size());
    summary.chart = draw_map(slam_, path, cloud);

    std::string& kitti = results.files[kMapKittiFile];
    std::string& tum = results.files[kMapTumFile];
    for (std::size_t frame = 0; frame < path.size(); ++frame) {
      const Pose pose = host::to_pose(path[frame].map_from_camera);
      kitti += kitti_row(pose);
      if (settings_.file.empty() || localised[frame]) tum += tum_row(path[frame].timestamp_ns, pose);
    }
    if (!settings_.slam) return results;
    results.files[kMapFile] = format_map(mapper.map());
    results.files[kCloudFile] = format_ply(cloud);
    return results;
  }

 private:
  /// Says of each frame whether it is localised.
  std::vector<bool> count_pieces(const std::vector<PlacedFrame>& path, MapSummary& summary) const {
    std::map<int, MapPiece> pieces;
    for (std::int64_t frame = 0; frame < static_cast<std::int64_t>(path.size()); ++frame) {
      const int id = path[frame].piece;
      if (id < 0) continue;
      MapPiece& piece =
          pieces.try_emplace(id, MapPiece{frame, frame, 0, id < slam_.mapper().given_keyframes()})
              .first->second;
      piece.last_frame = frame;
      ++piece.frames;
    }
    const auto largest = std::max_element(pieces.begin(), pieces.end(),
                                          [](auto& a, auto& b) { return a.second.frames < b.second.frames; });
    std::vector<bool> localised;
    localised.reserve(path.size());
    for (const PlacedFrame& frame : path)
      localised.push_back(frame.piece >= 0 && (settings_.file.empty() ? frame.piece == largest->first
                                                                      : pieces[frame.piece].in_given_map));
    for (const auto& piece : pieces) summary.pieces.push_back(piece.second);
    summary.localised_frames = std::count(localised.begin(), localised.end(), true);
    return localised;
  }

  [[nodiscard]] double score(const std::vector<PlacedFrame>& path, const std::vector<bool>& localised) const {
    Evaluation evaluation;
    for (const auto& [frame, truth] : truths_) {
      if (localised[frame]) evaluation.add(path[frame].map_from_camera, host::to_se3(truth));
    }
    const std::optional<Accuracy> accuracy = evaluation.accuracy();
    return accuracy ? accuracy->ate_m : -1;
  }

  [[nodiscard]] std::string doubt(const MapSummary& summary, std::size_t frames) const {
    if (!settings_.file.empty() && summary.localised_frames == 0)
      return fmt::format("{}: no frame was found in {}. Check that it is a map of this place.",
                         input_.string(), settings_.file);
    if (summary.pieces.size() < 2) return "";
    return fmt::format(
        "{}: the path is in {} pieces that could not be joined, and only predictions place them against each "
        "other. {} of {} frames are localised. Record a way from one piece into another.",
        input_.string(), summary.pieces.size(), summary.localised_frames, frames);
  }

  std::filesystem::path input_;
  MapSettings settings_;
  mapping::Slam slam_;
  std::array<std::vector<std::uint8_t>, 2> copies_;
  std::deque<std::pair<std::int64_t, Pose>> truths_;
};

}  // namespace

std::unique_ptr<MapRecorder> open_map_recorder(const MapRequest& request) {
  ResultNames names{kMapKittiFile, kMapTumFile};
  if (request.settings.slam) names.insert({kMapFile, kCloudFile});
  claim_run_files(request.folder, names, {request.settings.file});
  if (request.sequence.calibration.left.width == 0)
    throw InputError(request.input, "a map needs images, and these are tracks", "Leave out --slam and --map");
  return std::make_unique<SlamRecorder>(request);
}

}  // namespace truetrack::pipeline
