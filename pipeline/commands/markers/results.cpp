#include "pipeline/commands/markers/results.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <nlohmann/json.hpp>

#include "pipeline/commands/markers/corner_table.h"
#include "pipeline/commands/markers/map_file.h"
#include "pipeline/commands/markers/plots.h"
#include "pipeline/io/output_file.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/results/ownership.h"
#include "pipeline/results/rows.h"

namespace truetrack::pipeline {
namespace {

ResultNames marker_files(const MarkerRun& run) {
  ResultNames names{"trajectory.kitti", "trajectory.tum", "frames.csv", "report.html", "summary.json"};
  if (run.from_images) names.insert("corners.csv");
  const std::filesystem::path map = std::filesystem::path(run.settings.output) / "map.json";
  if (std::error_code ignored; !std::filesystem::equivalent(map, run.settings.map_file, ignored))
    names.insert("map.json");
  return names;
}

}  // namespace

MarkerCounts count_frames(const markers::Solution& solution) {
  MarkerCounts counts;
  for (const markers::FrameEstimate& frame : solution.frames) {
    counts.lost_frames += frame.tracked ? 0 : 1;
    counts.used += frame.used;
    counts.rejected += frame.rejected;
  }
  return counts;
}

double position_sigma_m(const markers::PoseEstimate& estimate) {
  return std::sqrt(std::max(estimate.covariance.diagonal().head<3>().sum(), 0.0));
}

double rotation_sigma_rad(const markers::PoseEstimate& estimate) {
  return std::sqrt(std::max(estimate.covariance.diagonal().tail<3>().sum(), 0.0));
}

void claim_marker_files(const MarkerRun& run) {
  const MarkerSettings& settings = run.settings;
  claim_files(settings.output, Writer::kMarkers, marker_files(run),
              {settings.input, settings.calibration_file, settings.map_file, settings.gyro_file,
               settings.speed_file});
}

void write_marker_results(const MarkerRun& run) {
  ResultNames names = marker_files(run);
  remove_abandoned_files(run.settings.output);
  std::list<OutputFile> files;
  const auto open = [&](const char* name) -> OutputFile& {
    return files.emplace_back(std::filesystem::path(run.settings.output) / name);
  };
  OutputFile& kitti = open("trajectory.kitti");
  OutputFile& tum = open("trajectory.tum");
  OutputFile& frames = open("frames.csv");
  frames.write("frame,timestamp_s,status,used,rejected,position_sigma_m,rotation_sigma_rad\n");
  for (std::size_t i = 0; i < run.recording.size(); ++i) {
    const markers::FrameEstimate& frame = run.solution.frames[i];
    const Pose pose = host::to_pose(frame.world_from_camera.pose);
    kitti.write(kitti_row(pose));
    tum.write(tum_row(run.recording[i].timestamp_ns, pose));
    frames.write(
        fmt::format("{},{},{},{},{},{:.4g},{:.4g}\n", i, format_seconds(run.recording[i].timestamp_ns),
                    frame.tracked ? "tracked" : "lost", frame.used, frame.rejected,
                    position_sigma_m(frame.world_from_camera), rotation_sigma_rad(frame.world_from_camera)));
  }
  if (run.from_images) open("corners.csv").write(corner_table_text(run.recording));
  if (names.count("map.json") != 0) open("map.json").write(map_file_text({run.family, run.solution.map}));
  names.merge(own_files(run.settings.output, Writer::kMarkers));
  open("report.html").write(marker_report_page(run));
  const MarkerCounts counts = count_frames(run.solution);
  open("summary.json")
      .write(fmt::format(R"({{
  "format_version": 1,
  "frames": {},
  "lost_frames": {},
  "markers": {},
  "used_detections": {},
  "rejected_detections": {},
  "pixel_noise_px": {},
  "size_m": {},
  "size_sigma_m": {},
  "files": {}
}}
)",
                         run.recording.size(), counts.lost_frames, run.solution.map.markers.size(),
                         counts.used, counts.rejected, run.pixel_noise_px, run.solution.map.size_m,
                         run.solution.map.size_sigma_m, nlohmann::json(names).dump()));
  for (OutputFile& file : files) file.close();
  for (OutputFile& file : files) file.commit();
}

std::string marker_summary_text(const MarkerRun& run) {
  const markers::Map& map = run.solution.map;
  const MarkerCounts counts = count_frames(run.solution);
  std::string text =
      fmt::format("{} {} marker{}. Tracked {} of {} frames, and rejected {} of {} detections.\n",
                  run.settings.map_file.empty() ? "Mapped" : "Localised among", map.markers.size(),
                  map.markers.size() == 1 ? "" : "s", run.recording.size() - counts.lost_frames,
                  run.recording.size(), counts.rejected, counts.used + counts.rejected);
  if (run.settings.estimate_size)
    text += fmt::format("The markers' size is {:.4g} ± {:.2g} m.\n", map.size_m, map.size_sigma_m);
  std::vector<std::string> ambiguous;
  for (const markers::MappedMarker& marker : map.markers) {
    if (marker.ambiguous) ambiguous.push_back(std::to_string(marker.id));
  }
  if (!ambiguous.empty())
    text +=
        "The tilt of these is in doubt; film them from closer, and from the side: " + join(ambiguous) + ".\n";
  return text;
}

}  // namespace truetrack::pipeline
