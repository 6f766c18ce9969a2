#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/markers/recording.h"
#include "truetrack/frame.h"

namespace truetrack::pipeline {

/// Finds the markers of one family in an image. One thread at a time may call it or a copy of it.
using MarkerDetector = std::function<std::vector<markers::Detection>(const ImageView&)>;

/// `family` is as its library spells it. Throws UsageError, listing the families, for any other
/// name.
MarkerDetector make_marker_detector(const std::string& family);

/// Of the most used families, the one with most markers in the image, or empty if there is none.
std::string guess_marker_family(const ImageView& image);

// One pair to a library. Each `make_` takes only a name from its list.

std::vector<std::string> apriltag_families();
MarkerDetector make_apriltag_detector(const std::string& family);
std::vector<std::string> aruco_families();
MarkerDetector make_aruco_detector(const std::string& family);

}  // namespace truetrack::pipeline
