#include "pipeline/commands/batch/overview.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "pipeline/commands/batch/record.h"
#include "pipeline/report/html.h"
#include "pipeline/report/summary_sections.h"

namespace truetrack::pipeline::batch {
namespace {

using State = JobStatus::State;

/// A spreadsheet would run text that starts like a formula, and one set to semicolons starts a cell after
/// each.
std::string csv_text(std::string_view raw) {
  std::string text;
  bool starts_cell = true;
  for (const char c : clean_text(raw)) {
    if (starts_cell && std::string_view("=+-@").find(c) != std::string_view::npos) text += '\'';
    starts_cell = c == ';' || (starts_cell && (c == ' ' || c == '"'));
    text.append(c == '"' ? 2 : 1, c);
  }
  return text.find_first_of(",;\"") == std::string::npos ? text : '"' + text + '"';
}

std::string csv_cell(const std::string& text) { return csv_text(text); }
std::string csv_cell(std::size_t count) { return std::to_string(count); }
std::string csv_cell(const std::optional<double>& value) { return value ? fmt::format("{}", *value) : ""; }
std::string csv_cell(double value) { return csv_cell(std::optional(value)); }

std::string html_text(std::string_view raw) { return escape_html(clean_text(raw)); }

std::string percent_encoded(std::string_view name) {
  std::string encoded;
  for (const unsigned char c : name) {
    const bool plain = c < 0x80 && (std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.');
    encoded += plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  return encoded;
}

bool needs_attention(const JobStatus& done) {
  return done.lost_frames > 0 || !done.findings.empty() ||
         (done.rig_verdict != "ok" && done.rig_verdict != "unknown");
}

std::string html_row(const OverviewRow& row) {
  const JobStatus& status = row.status;
  const bool done = status.state == State::kDone;
  std::string name = html_text(row.named.name);
  if (done) name = fmt::format(R"(<a href="{}/report.html">{}</a>)", percent_encoded(row.named.name), name);
  const char* colour = status.state == State::kFailed ? "red"
                       : !done                        ? "ink"
                       : needs_attention(status)      ? "amber"
                                                      : "green";
  const auto number = [](const std::optional<double>& value) {
    return value ? fmt::format("{:.2f}", *value) : "";
  };
  const std::string rest =
      done ? fmt::format(
                 "<td>{}</td><td>{}</td><td>{:.1f}</td><td>{}</td><td>{}</td><td>{}</td><td>{}</td><td>{}</"
                 "td>",
                 status.frames, status.lost_frames, status.path_length_m, number(status.drift_percent),
                 number(status.ate_m), html_text(status.rig_verdict), html_text(status.findings),
                 status.warnings)
           : fmt::format(R"(<td class="words" colspan="8">{}</td>)", html_text(status.reason));
  return fmt::format(R"(<tr><td class="words" title="{}">{}</td><td class="state {}">{}</td>{}</tr>)"
                     "\n",
                     html_text(row.named.input.native()), name, colour, name_of(status.state), rest);
}

std::string overview_header(const std::vector<OverviewRow>& rows) {
  std::size_t done = 0;
  std::size_t failed = 0;
  std::size_t frames = 0;
  std::size_t lost_frames = 0;
  double path_length_m = 0;
  for (const OverviewRow& row : rows) {
    done += row.status.state == State::kDone ? 1 : 0;
    failed += row.status.state == State::kFailed ? 1 : 0;
    frames += row.status.frames;
    lost_frames += row.status.lost_frames;
    path_length_m += row.status.path_length_m;
  }
  const std::size_t pending = rows.size() - done - failed;
  return fmt::format(
      R"(<h1 class="{}">{} of {} done{}{}.</h1>)"
      "\n"
      R"(<p>Each name leads to its report. <a href="{}">{}</a> has the same rows.</p><dl>{}{}{}</dl>)"
      "\n",
      failed > 0    ? "red"
      : pending > 0 ? "amber"
                    : "green",
      done, rows.size(), failed > 0 ? fmt::format(", {} failed", failed) : "",
      pending > 0 ? fmt::format(", {} pending", pending) : "", kTableFile, kTableFile,
      key_figure("Frames", std::to_string(frames)), key_figure("Lost frames", std::to_string(lost_frames)),
      key_figure("Path", fmt::format("{:.2f} km", path_length_m / 1000)));
}

}  // namespace

std::string format_table(const std::vector<OverviewRow>& rows) {
  std::string table = "name,input,status,reason";
  for_each_figure({},
                  [&](const char* column, const auto& /*value*/) { table += fmt::format(",{}", column); });
  table += ",format_version,truetrack_version\n";
  for (const OverviewRow& row : rows) {
    table += fmt::format("{},{},{},{}", csv_text(row.named.name), csv_text(row.named.input.native()),
                         name_of(row.status.state), csv_text(row.status.reason));
    for_each_figure(row.status, [&](const char* /*column*/, const auto& value) {
      table += "," + (row.status.state == State::kDone ? csv_cell(value) : "");
    });
    table += fmt::format(",{},{}\n", kFormatVersion, csv_text(row.status.truetrack_version));
  }
  return table;
}

std::string format_overview(std::vector<OverviewRow> rows) {
  std::stable_partition(rows.begin(), rows.end(),
                        [](const OverviewRow& row) { return row.status.state == State::kFailed; });
  std::string body =
      overview_header(rows) +
      R"(<table><tr><th style="width:28%">Sequence</th><th>Status</th><th>Frames</th><th>Lost</th>)"
      "<th>Path, m</th><th>Drift, %</th><th>ATE, m</th><th>Rig</th><th>Findings</th><th>Warnings</th></tr>\n";
  for (const OverviewRow& row : rows) body += html_row(row);
  return html_page("truetrack batch", body + "</table>\n");
}

}  // namespace truetrack::pipeline::batch
