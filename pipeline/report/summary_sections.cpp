#include "pipeline/report/summary_sections.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pipeline/io/names.h"
#include "pipeline/report/html.h"

namespace truetrack::pipeline {
namespace {

bool is_mostly_lost(const Summary& summary) { return 5 * summary.lost_frames > summary.frames; }

/// Whether the path is known to be wrong, or rests on images that cannot give a right one.
bool is_unreliable(const Summary& summary) {
  const auto spoils_path = [](const Finding& finding) {
    return finding.code == "same-image" || finding.code == "out-of-step" || finding.code == "lenses";
  };
  return is_mostly_lost(summary) || summary.is_far_from_truth() ||
         std::any_of(summary.findings.begin(), summary.findings.end(), spoils_path);
}

std::string tracking_verdict(const Summary& summary) {
  std::string text = is_unreliable(summary) ? "Do not rely on this trajectory. " : "";
  if (!summary.stopped_by.empty()) text += "The run stopped early. ";
  if (summary.is_far_from_truth()) text += "It is far from the ground truth. ";
  if (!summary.findings.empty())
    text += fmt::format("The recording has faults: {}. ", finding_codes(summary));
  if (summary.lost_frames > 0)
    text += fmt::format("{} of {} frames were lost, and their poses are predicted. ", summary.lost_frames,
                        summary.frames);
  if (summary.map && !summary.map->doubt.empty())
    text += fmt::format("{} of {} frames are localised in the map. ", summary.map->localised_frames,
                        summary.frames);
  if (summary.one_camera_frames > 0)
    text += fmt::format("{} of {} frames were seen by one camera only. ", summary.one_camera_frames,
                        summary.frames);
  return text.empty() ? fmt::format("All {} frames were tracked. ", summary.frames) : text;
}

std::string rig_verdict(const Summary& summary) {
  switch (summary.last.rig_verdict) {
    case RigVerdict::kOk:
      return "The rig agrees with its calibration.";
    case RigVerdict::kDecalibrated:
      return fmt::format("The rig is {:.2f}° off its calibration: run <code>truetrack calibrate</code>.",
                         summary.rig_rotation_error_deg());
    case RigVerdict::kUnstable:
      return "The cameras move against each other: check their mount.";
    default:
      return "The rig was not judged.";
  }
}

std::string accuracy_figure(const std::string& whose, const Accuracy& accuracy) {
  return accuracy.drift
             ? key_figure("Drift" + whose, fmt::format("{:.2f} %", accuracy.drift->translation_percent))
             : "";
}

std::string drift_cells(const Drift& drift) {
  return fmt::format("<td>{:.2f}</td><td>{:.2f}</td>", drift.translation_percent,
                     drift.rotation_deg_per_100m);
}

const Accuracy* compared_accuracy(const Summary& summary) {
  return summary.comparison && summary.comparison->accuracy ? &*summary.comparison->accuracy : nullptr;
}

}  // namespace

std::string html_section(std::string_view title, std::string_view caption, std::string_view body,
                         std::string_view style) {
  return fmt::format("<section class=\"{}\"><h2>{}</h2><p>{}</p>{}</section>\n", style, escape_html(title),
                     escape_html(caption), body);
}

std::string key_figure(std::string_view label, const std::string& value) {
  return fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", escape_html(label), value);
}

std::string verdict_header(const Summary& summary) {
  const RigVerdict rig = summary.last.rig_verdict;
  const bool flawless = summary.lost_frames == 0 && summary.one_camera_frames == 0 &&
                        summary.findings.empty() && summary.stopped_by.empty() &&
                        (!summary.map || summary.map->doubt.empty()) &&
                        (rig == RigVerdict::kOk || rig == RigVerdict::kUnknown);
  std::string figures = key_figure("Path", fmt::format("{:.1f} m", summary.path_length_m));
  const Accuracy* other = compared_accuracy(summary);
  const std::string ours = other != nullptr ? fmt::format(", {}", name_of(summary.filter)) : "";
  if (summary.accuracy) figures += accuracy_figure(ours, *summary.accuracy);
  if (other != nullptr) figures += accuracy_figure(", " + summary.comparison->name, *other);
  if (summary.accuracy) figures += key_figure("ATE" + ours, fmt::format("{:.3g} m", summary.accuracy->ate_m));
  if (other != nullptr)
    figures += key_figure("ATE, " + summary.comparison->name, fmt::format("{:.3g} m", other->ate_m));
  figures += key_figure("Processing a frame", fmt::format("{:.1f} ms", summary.processing_ms_per_frame()));
  if (summary.warning_count > 0) figures += key_figure("Warnings", std::to_string(summary.warning_count));
  return fmt::format(
      "<h1 class=\"{}\">{}{}</h1>\n<p>{} · {} · filter {}{} · back end {}</p>\n<p>{}</p><dl>{}</dl>\n",
      is_unreliable(summary) ? "red"
      : flawless             ? "green"
                             : "amber",
      tracking_verdict(summary), rig_verdict(summary), escape_html(summary.input.string()),
      escape_html(summary.layout), name_of(summary.filter), summary.used_imu ? " with IMU" : "",
      name_of(summary.backend), escape_html(summary.stopped_by), figures);
}

std::string finding_sections(const Summary& summary, const Pictures& pictures) {
  std::string sections;
  for (const Finding& finding : summary.findings) {
    std::string caption = finding.message;
    if (finding.frames > 0)
      caption += fmt::format(" It shows in {} frames from {} to {}.", finding.frames, finding.first_frame,
                             finding.last_frame);
    const auto found = pictures.evidence.find(finding.code);
    const Picture picture = found != pictures.evidence.end() ? found->second : Picture();
    if (!picture.svg.empty()) caption += fmt::format(" This is frame {}, with its inliers.", picture.frame);
    sections += html_section("Finding: " + finding.code, caption, picture.svg, "wide");
  }
  std::string reasons;
  for (const auto& [reason, frames] : summary.loss_reasons)
    reasons += fmt::format("<tr><td>{}</td><td>{}</td></tr>", reason, frames);
  if (reasons.empty()) return sections;
  return sections + html_section("Lost frames", "How many were lost for each reason. frames.csv says which.",
                                 "<table>" + reasons + "</table>");
}

std::string map_section(const Summary& summary) {
  if (!summary.map) return "";
  return html_section("Map", "Seen from above: " + describe_map(summary) + ".", summary.map->chart, "tall");
}

std::string drift_section(const Summary& summary) {
  if (!summary.accuracy || summary.accuracy->drift_by_length.empty()) return "";
  const Accuracy* other = compared_accuracy(summary);
  std::string table = "<table><tr><th>Length</th><th>Sub-paths</th><th>%</th><th>°/100 m</th>";
  if (other != nullptr)
    table += fmt::format("<th>{0}, %</th><th>{0}, °/100 m</th>", escape_html(summary.comparison->name));
  table += "</tr>";
  const std::vector<Drift>& drifts = summary.accuracy->drift_by_length;
  for (std::size_t i = 0; i < drifts.size(); ++i) {
    // Short sub-paths measure the ground truth's noise, so they stand in only where there are no long ones.
    if (drifts[i].lengths_m[0] < 25 && i + 4 < drifts.size()) continue;
    table += fmt::format("<tr><td>{} m</td><td>{}</td>{}", drifts[i].lengths_m[0], drifts[i].sub_paths,
                         drift_cells(drifts[i]));
    table += (other != nullptr && i < other->drift_by_length.size() ? drift_cells(other->drift_by_length[i])
                                                                    : "") +
             "</tr>";
  }
  return html_section(
      "Drift", "The mean error over sub-paths of each length. The figure at the top takes 25, 50 and 100 m.",
      table + "</table>");
}

std::string time_section(const Summary& summary) {
  const std::pair<const char*, double> stages[] = {{"Decoding", summary.decode_ms},
                                                   {"Tracking", summary.times.tracking_ms},
                                                   {"Motion", summary.times.motion_ms},
                                                   {"Bias", summary.times.bias_ms},
                                                   {"Filter", summary.times.filter_ms}};
  double longest = 1e-9;
  for (const auto& stage : stages) longest = std::max(longest, stage.second);
  std::string table;
  for (const auto& [name, ms] : stages) {
    table += fmt::format(
        R"(<tr><td>{}</td><td>{:.2f} ms</td><td style="width:60%"><div class="bar" style="width:{:.1f}%"></div></td></tr>)",
        name, summary.per_frame(ms), 100 * ms / longest);
  }
  return html_section("Time by stage",
                      fmt::format("The mean for a frame. The whole run took {:.1f} s.", summary.wall_s),
                      "<table>" + table + "</table>");
}

std::string warning_section(const Summary& summary) {
  if (summary.warnings.empty()) return "";
  std::string list;
  for (const std::string& warning : summary.warnings) list += "<li>" + escape_html(warning) + "</li>";
  const bool all = summary.warnings.size() == summary.warning_count;
  return html_section(
      "Warnings",
      all ? "" : fmt::format("The first {} of {}.", summary.warnings.size(), summary.warning_count),
      "<ul>" + list + "</ul>", "wide");
}

}  // namespace truetrack::pipeline
