#include "pipeline/commands/markers/plots.h"

#include <fmt/core.h>

#include <cmath>
#include <functional>

#include "pipeline/io/text/strings.h"
#include "pipeline/report/chart.h"
#include "pipeline/report/html.h"
#include "pipeline/report/summary_sections.h"

namespace truetrack::pipeline {
namespace {

/// Keeps the page small however long the recording is.
std::size_t plotted_stride(const MarkerRun& run) { return run.recording.size() / 3000 + 1; }

std::string draw_marker_map(const MarkerRun& run, const host::Vector3& up, const char* up_label) {
  const auto add = [&up](Series& series, const host::Vector3& point) {
    series.x.push_back(point.x());
    series.y.push_back(point.dot(up));
  };
  const host::Vector3 gap = host::Vector3::Constant(NAN);
  Chart chart{"x (m)",
              up_label,
              {{"camera", "blue", {}, {}}, {"coasting", "red dashed", {}, {}}, {"markers", "ink", {}, {}}},
              true};
  const std::vector<markers::FrameEstimate>& frames = run.solution.frames;
  const std::size_t stride = plotted_stride(run);
  for (std::size_t i = 0; i < frames.size(); i += stride) {
    const host::Vector3& position = frames[i].world_from_camera.pose.translation;
    const bool borders_loss = (i >= stride && !frames[i - stride].tracked) ||
                              (i + stride < frames.size() && !frames[i + stride].tracked);
    add(chart.series[0], frames[i].tracked ? position : gap);
    add(chart.series[1], !frames[i].tracked || borders_loss ? position : gap);
  }
  for (const markers::MappedMarker& marker : run.solution.map.markers) {
    for (const int corner : {0, 1, 2, 3, 0}) add(chart.series[2], marker.corner_m(corner));
    add(chart.series[2], gap);
    const host::Vector3& centre = marker.world_from_marker.pose.translation;
    chart.labels.push_back({centre.x(), centre.dot(up), std::to_string(marker.id)});
  }
  return draw_chart(chart);
}

using FrameValue = std::function<double(const markers::FrameEstimate&)>;

Series series_over_time(const MarkerRun& run, const char* name, const char* style, const FrameValue& value) {
  Series series{name, style, {}, {}};
  for (std::size_t i = 0; i < run.recording.size(); i += plotted_stride(run)) {
    series.x.push_back(static_cast<double>(run.recording[i].timestamp_ns - run.recording[0].timestamp_ns) /
                       kSecondNs);
    series.y.push_back(value(run.solution.frames[i]));
  }
  return series;
}

std::string marker_table(const markers::Map& map) {
  std::string rows =
      "<tr><th>Id</th><th>x (m)</th><th>y (m)</th><th>z (m)</th><th>σ (mm)</th><th>σ "
      "(°)</th><th>Sightings</th></tr>";
  for (const markers::MappedMarker& marker : map.markers) {
    const host::Vector3& centre = marker.world_from_marker.pose.translation;
    rows += fmt::format(
        "<tr><td>{}{}</td><td>{:.3f}</td><td>{:.3f}</td><td>{:.3f}</td><td>{:.1f}</td><td>{:.2f}</td><td>{}</"
        "td></tr>",
        marker.id, marker.ambiguous ? " (tilt ambiguous)" : "", centre.x(), centre.y(), centre.z(),
        1000 * position_sigma_m(marker.world_from_marker),
        rotation_sigma_rad(marker.world_from_marker) / host::kDegree, marker.sightings);
  }
  return "<table>" + rows + "</table>";
}

}  // namespace

std::string marker_report_page(const MarkerRun& run) {
  const Chart detections{
      "time (s)",
      "detections",
      {series_over_time(run, "used", "blue", [](const auto& frame) { return frame.used; }),
       series_over_time(run, "rejected", "red", [](const auto& frame) { return frame.rejected; })}};
  const Chart uncertainty{
      "time (s)", "σ (mm)", {series_over_time(run, "position", "blue", [](const auto& frame) {
        return frame.tracked ? 1000 * position_sigma_m(frame.world_from_camera) : NAN;
      })}};
  const std::string body =
      fmt::format("<h1 class=\"{}\">{}</h1>\n<p>{}</p>\n<main>\n",
                  count_frames(run.solution).lost_frames == 0 ? "green" : "amber",
                  escape_html(marker_summary_text(run)), escape_html(run.settings.input)) +
      html_section("From above", "In the axes of the camera that began the map.",
                   draw_marker_map(run, host::Vector3::UnitZ(), "z (m)")) +
      html_section("From the front", "Looking the way that camera did.",
                   draw_marker_map(run, -host::Vector3::UnitY(), "−y (m)")) +
      html_section("Detections", "A frame that uses none is coasted over.", draw_chart(detections)) +
      html_section("Uncertainty", "Of the camera, on tracked frames.", draw_chart(uncertainty)) +
      html_section("Markers", "Centres, and the uncertainty of each pose.", marker_table(run.solution.map),
                   "wide") +
      "</main>\n";
  return html_page("Markers in " + run.settings.input, body);
}

}  // namespace truetrack::pipeline
