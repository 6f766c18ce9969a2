#pragma once

#include <string>
#include <string_view>

#include "pipeline/report/snapshot.h"
#include "pipeline/results/summary.h"

/// The parts of report.html that follow from the summary alone. Each is HTML, and empty if it has
/// nothing to show.
namespace truetrack::pipeline {

/// `title` and `caption` are text.
std::string html_section(std::string_view title, std::string_view caption, std::string_view body,
                         std::string_view style = "");

/// One entry of the `<dl>` under a page's heading. `label` is text.
std::string key_figure(std::string_view label, const std::string& value);

/// The verdict in plain words, the input, and the main figures.
std::string verdict_header(const Summary& summary);

std::string finding_sections(const Summary& summary, const Pictures& pictures);
std::string map_section(const Summary& summary);
std::string drift_section(const Summary& summary);
std::string time_section(const Summary& summary);
std::string warning_section(const Summary& summary);

}  // namespace truetrack::pipeline
