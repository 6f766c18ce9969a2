#include "pipeline/commands/markers/detector.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

#include "pipeline/io/input_error.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {

MarkerDetector make_marker_detector(const std::string& family) {
  const auto is_in = [&family](const std::vector<std::string>& names) {
    return std::find(names.begin(), names.end(), family) != names.end();
  };
  if (is_in(apriltag_families())) return make_apriltag_detector(family);
  if (is_in(aruco_families())) return make_aruco_detector(family);
  throw UsageError(
      fmt::format("{} is no marker family. Give --family one of AprilTag's ({}) or ArUco's ({}).",
                  excerpt(family), join(apriltag_families()), join(aruco_families())));
}

std::string guess_marker_family(const ImageView& image) {
  std::string best;
  std::size_t most = 0;
  // A larger ArUco dictionary starts with the smaller ones, but is likelier to see markers where there are
  // none.
  for (const char* family :
       {"tag36h11", "aprilgrid", "tag25h9", "tag16h5", "tagStandard41h12", "DICT_4X4_50", "DICT_4X4_250",
        "DICT_5X5_250", "DICT_6X6_250", "DICT_7X7_250", "DICT_ARUCO_ORIGINAL"}) {
    if (const std::size_t count = make_marker_detector(family)(image).size(); count > most) {
      most = count;
      best = family;
    }
  }
  return best;
}

}  // namespace truetrack::pipeline
