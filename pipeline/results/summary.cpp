#include "pipeline/results/summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "pipeline/io/names.h"

namespace truetrack::pipeline {
namespace {

using Json = nlohmann::ordered_json;

Json drift_json(const std::optional<Drift>& drift) {
  if (!drift) return nullptr;
  return {{"translation_percent", drift->translation_percent},
          {"rotation_deg_per_100m", drift->rotation_deg_per_100m},
          {"lengths_m", drift->lengths_m},
          {"sub_paths", drift->sub_paths}};
}

void add_accuracy(const std::optional<Accuracy>& accuracy, Json& json) {
  if (!accuracy) return;
  json["ground_truth"] = {{"frames", accuracy->frames}, {"path_length_m", accuracy->path_length_m}};
  json["ate_m"] = accuracy->ate_m;
  json["drift"] = drift_json(accuracy->drift);
  json["kitti_drift"] = drift_json(accuracy->kitti_drift);
}

void add_map(const MapSummary& map, Json& json) {
  json["loops"] = map.loops;
  json["localised_frames"] = map.localised_frames;
  json["map"] = {{"keyframes", map.keyframes}, {"points", map.points}, {"pieces", Json::array()}};
  for (const MapPiece& piece : map.pieces) {
    json["map"]["pieces"].push_back({{"first_frame", piece.first_frame},
                                     {"last_frame", piece.last_frame},
                                     {"frames", piece.frames},
                                     {"in_given_map", piece.in_given_map}});
  }
  if (map.ate_m >= 0) json["map"]["ate_m"] = map.ate_m;
}

std::string accuracy_text(const Accuracy& accuracy) {
  const std::string ate = fmt::format("ATE {:.3g} m", accuracy.ate_m);
  if (!accuracy.drift) return ate + " (drift needs 25 m)";
  return fmt::format("drift {:.2f} % and {:.2f} deg/100 m, {}", accuracy.drift->translation_percent,
                     accuracy.drift->rotation_deg_per_100m, ate);
}

}  // namespace

void Summary::add(const Result& result, double frame_decode_ms) {
  ++frames;
  lost_frames += result.status == Status::kLost ? 1 : 0;
  one_camera_frames += result.status == Status::kOneCamera ? 1 : 0;
  path_length_m +=
      (host::to_se3(last.world_from_camera).translation - host::to_se3(result.world_from_camera).translation)
          .norm();
  decode_ms += frame_decode_ms;
  times.tracking_ms += result.times.tracking_ms;
  times.motion_ms += result.times.motion_ms;
  times.bias_ms += result.times.bias_ms;
  times.filter_ms += result.times.filter_ms;
  last = result;
}

void Summary::add_warning(const std::string& text) {
  if (warning_count++ < kMostWarningsKept) warnings.push_back(text);
  for (const std::string code : {"mask", "resolution"}) {
    const bool known = std::any_of(findings.begin(), findings.end(),
                                   [&](const Finding& other) { return other.code == code; });
    if (!known && text.find(" [" + code + "] ") != std::string::npos) findings.push_back({code, text});
  }
}

double Summary::processing_ms_per_frame() const {
  return per_frame(times.tracking_ms + times.motion_ms + times.bias_ms + times.filter_ms);
}

double Summary::rig_rotation_error_deg() const {
  return host::Vector3(&last.rig_error[3]).norm() * 180 / M_PI;
}

bool Summary::is_far_from_truth() const {
  constexpr double kMostDriftPercent = 5;
  constexpr double kMostAteShare = 0.03;  // Of the path.
  constexpr double kLeastAteM = 0.05;     // Ground truth is seldom better.
  if (!accuracy) return false;
  return (accuracy->drift && accuracy->drift->translation_percent > kMostDriftPercent) ||
         accuracy->ate_m > kLeastAteM + kMostAteShare * accuracy->path_length_m;
}

std::string format_json(const Summary& summary) {
  Json json = {{"format_version", 1},
               {"truetrack_version", TRUETRACK_VERSION},
               {"input", summary.input.string()},
               {"layout", summary.layout},
               {"calibration", summary.calibration_file.string()},
               {"backend", name_of(summary.backend)},
               {"filter", name_of(summary.filter)},
               {"used_imu", summary.used_imu},
               {"complete", summary.stopped_by.empty()},
               {"frames", summary.frames},
               {"lost_frames", summary.lost_frames},
               {"one_camera_frames", summary.one_camera_frames},
               {"missing_images", summary.missing_images},
               {"dropped_frames", summary.dropped_frames},
               {"path_length_m", summary.path_length_m},
               {"wall_s", summary.wall_s},
               {"processing_ms_per_frame", summary.processing_ms_per_frame()}};
  json["stage_ms_per_frame"] = {{"decode", summary.per_frame(summary.decode_ms)},
                                {"tracking", summary.per_frame(summary.times.tracking_ms)},
                                {"motion", summary.per_frame(summary.times.motion_ms)},
                                {"bias", summary.per_frame(summary.times.bias_ms)},
                                {"filter", summary.per_frame(summary.times.filter_ms)}};
  json["rig"] = {{"verdict", name_of(summary.last.rig_verdict)},
                 {"rotation_error_deg", summary.rig_rotation_error_deg()},
                 {"error", summary.last.rig_error},
                 {"sigma", summary.last.rig_sigma}};
  if (summary.imu) {
    json["imu"] = {{"rotation_error_deg", summary.imu->rotation_error_rad / host::kDegree},
                   {"rotation_sigma_deg", summary.imu->rotation_sigma_rad / host::kDegree},
                   {"time_shift_s", summary.imu->time_shift_s},
                   {"time_shift_sigma_s", summary.imu->time_shift_sigma_s}};
  }
  if (summary.chunk_frames > 0) json["chunk_frames"] = summary.chunk_frames;
  add_accuracy(summary.accuracy, json);
  if (summary.comparison) {
    json["comparison"]["name"] = summary.comparison->name;
    add_accuracy(summary.comparison->accuracy, json["comparison"]);
  }
  if (summary.map) add_map(*summary.map, json);
  if (!summary.stopped_by.empty()) json["stopped_by"] = summary.stopped_by;
  json["loss_reasons"] = summary.loss_reasons;
  json["findings"] = Json::array();
  for (const Finding& finding : summary.findings) {
    json["findings"].push_back({{"code", finding.code},
                                {"message", finding.message},
                                {"first_frame", finding.first_frame},
                                {"last_frame", finding.last_frame},
                                {"frames", finding.frames}});
  }
  json["files"] = summary.files;
  json["warning_count"] = summary.warning_count;
  json["warnings"] = summary.warnings;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string finding_codes(const Summary& summary) {
  std::string codes;
  for (const Finding& finding : summary.findings) codes += (codes.empty() ? "" : ", ") + finding.code;
  return codes;
}

std::string describe_map(const Summary& summary) {
  const MapSummary& map = summary.map.value();
  const auto counted = [](std::size_t count, const char* noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
  };
  return fmt::format("{}, {}, {} of {} frames localised{}", counted(map.keyframes, "keyframe"),
                     counted(map.loops.size(), "loop"), map.localised_frames, summary.frames,
                     map.ate_m < 0 ? "" : fmt::format(", ATE {:.3g} m", map.ate_m));
}

std::string format_text(const Summary& summary) {
  std::string text;
  const auto line = [&](const char* label, const std::string& value) {
    text += fmt::format("{:<10}{}\n", label, value);
  };
  line("frames",
       fmt::format("{} over {:.1f} m, {} lost", summary.frames, summary.path_length_m, summary.lost_frames));
  if (summary.one_camera_frames > 0)
    line("", fmt::format("{} seen by one camera only", summary.one_camera_frames));
  if (summary.dropped_frames > 0)
    line("dropped", fmt::format("{} more, which came faster than they were taken", summary.dropped_frames));
  line("time", fmt::format("{:.2f} s; a frame took {:.2f} ms to process ({}) and {:.2f} ms to decode",
                           summary.wall_s, summary.processing_ms_per_frame(), name_of(summary.backend),
                           summary.per_frame(summary.decode_ms)));
  const RigVerdict verdict = summary.last.rig_verdict;
  const bool moved = verdict == RigVerdict::kDecalibrated || verdict == RigVerdict::kUnstable;
  line("rig", name_of(verdict) + (moved ? fmt::format(", {:.2f} deg off its calibration at the end",
                                                      summary.rig_rotation_error_deg())
                                        : ""));
  if (summary.imu) {
    line("imu", fmt::format("{:.2f} +- {:.2f} deg off its calibration, time shift {:.1f} +- {:.1f} ms",
                            summary.imu->rotation_error_rad / host::kDegree,
                            summary.imu->rotation_sigma_rad / host::kDegree, 1e3 * summary.imu->time_shift_s,
                            1e3 * summary.imu->time_shift_sigma_s));
  }
  if (summary.accuracy)
    line("accuracy", accuracy_text(*summary.accuracy) +
                         (summary.is_far_from_truth() ? ": far from the ground truth" : ""));
  if (summary.comparison && summary.comparison->accuracy) {
    line("compared", summary.comparison->name + ": " + accuracy_text(*summary.comparison->accuracy));
  }
  if (summary.map) line("map", describe_map(summary));
  if (!summary.findings.empty()) line("findings", finding_codes(summary));
  line("results", summary.folder.string());
  return text;
}

}  // namespace truetrack::pipeline
