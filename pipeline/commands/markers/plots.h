#pragma once

#include <string>

#include "pipeline/commands/markers/results.h"

namespace truetrack::pipeline {

/// report.html: the map and the path from two sides, the uncertainty over time, and a table of the markers.
std::string marker_report_page(const MarkerRun& run);

}  // namespace truetrack::pipeline
