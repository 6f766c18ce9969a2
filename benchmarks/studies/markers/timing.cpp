// The CPU time of the detector and of the filter on the same frames, on one thread, with 100 markers in the
// map.

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <ctime>
#include <opencv2/core/utility.hpp>
#include <stdexcept>

#include "host/markers/mapper.h"
#include "pipeline/commands/markers/camera_file.h"
#include "pipeline/commands/markers/detector.h"
#include "pipeline/io/images/input_image.h"
#include "pipeline/io/layouts/image_list.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr int kTimedMapSize = 100;
constexpr int kFillingFrames = 20;

double cpu_ms() { return 1e3 * static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

/// Puts frames in front in which copies of the first frame's markers, under other ids, fill the map. They
/// stay in the state, correlated with the rest, for every timed frame.
void fill_map(markers::Recording& recording) {
  markers::Frame filling = recording.at(0);
  const std::size_t real = filling.detections.size();
  if (real == 0) throw std::invalid_argument("the first image shows no marker");
  for (std::size_t i = real; i < kTimedMapSize; ++i) {
    filling.detections.push_back({1'000'000 + static_cast<int>(i), filling.detections[i % real].corners});
  }
  recording.insert(recording.begin(), kFillingFrames, filling);
  std::int64_t time_ns = 0;
  for (markers::Frame& frame : recording) frame.timestamp_ns = time_ns += kSecondNs / 10;
}

void time_markers(const char* folder, const char* calibration, const char* family, double size_m) {
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  cv::setNumThreads(1);
  const MarkerDetector detect = make_marker_detector(family);
  markers::Recording recording;
  double detector_ms = 0;
  for (const std::string& name : list_images(folder, ignore_warning).names) {
    const GreyImage image = read_image(std::filesystem::path(folder) / name);
    const double start_ms = cpu_ms();
    recording.emplace_back().detections = detect(image.view());
    detector_ms += cpu_ms() - start_ms;
  }
  const auto frames = static_cast<int>(recording.size());

  fill_map(recording);
  markers::Options options;
  options.size_m = size_m;
  markers::Mapper mapper(recording, *read_single_camera(calibration, {}, ignore_warning).left, options);
  for (int i = 0; i < kFillingFrames; ++i) mapper.step();
  int used = 0;
  const double start_ms = cpu_ms();
  for (int i = 0; i < frames; ++i) used += mapper.step().used;
  const double filter_ms = cpu_ms() - start_ms;
  fmt::print(
      "{}: {} markers in the map, {:.1f} used a frame. Detector {:.1f} ms, filter {:.1f} ms, ratio {:.2f}\n",
      family, mapper.filter().markers().size(), 1.0 * used / frames, detector_ms / frames, filter_ms / frames,
      filter_ms / detector_ms);
}

}  // namespace
}  // namespace truetrack::pipeline

int main(int argc, char** argv) {
  const double size_m = argc == 5 ? truetrack::pipeline::parse_number(argv[4]).value_or(0) : 0;
  if (size_m <= 0) {
    fmt::print(stderr, "usage: marker_timing IMAGES CALIBRATION FAMILY SIZE_M\n");
    return 2;
  }
  try {
    truetrack::pipeline::time_markers(argv[1], argv[2], argv[3], size_m);
  } catch (const std::exception& error) {
    fmt::print(stderr, "error: {}\n", error.what());
    return 1;
  }
  return 0;
}
