#include "pipeline/results/rows.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iterator>

#include "host/diagnosis/finding_log.h"
#include "pipeline/io/names.h"
#include "pipeline/io/poses.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

constexpr int kFramesCsvVersion = 1;
constexpr const char* kTangentAxes[] = {"tx", "ty", "tz", "rx", "ry", "rz"};

}  // namespace

std::string kitti_row(const Pose& pose) { return fmt::format("{}\n", fmt::join(to_rows(pose), " ")); }

std::string tum_row(std::int64_t timestamp_ns, const Pose& pose) {
  const auto q = Eigen::Quaterniond(host::to_se3(pose).rotation).normalized();
  return fmt::format("{} {} {} {} {} {}\n", format_seconds(timestamp_ns), fmt::join(pose.translation, " "),
                     q.x(), q.y(), q.z(), q.w());
}

std::string frames_csv_header() {
  std::string header =
      "frame,timestamp_s,status,tracks,inliers,pixel_noise_px,bias_corrected,failed_bias_samples";
  for (const char* name : {"bias", "rig_error", "rig_sigma"}) {
    for (const char* axis : kTangentAxes) header += fmt::format(",{}_{}", name, axis);
  }
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column)
      header += fmt::format(",step_cov_{}_{}", kTangentAxes[row], kTangentAxes[column]);
  }
  return header +
         ",rig_verdict,decode_ms,tracking_ms,motion_ms,bias_ms,filter_ms,format_version,loss_reason,"
         "findings\n";
}

std::string frames_csv_row(std::size_t frame, const Result& result, const host::Notes& notes,
                           double decode_ms) {
  fmt::memory_buffer line;
  const auto out = std::back_inserter(line);
  fmt::format_to(out, "{},{},{},{},{},{:.4f},{:d},{}", frame, format_seconds(result.timestamp_ns),
                 name_of(result.status), result.tracks, result.inliers, result.pixel_noise_px,
                 result.bias_corrected, result.failed_bias_samples);
  for (const Tangent* tangent : {&result.bias, &result.rig_error, &result.rig_sigma}) {
    for (const double value : *tangent) fmt::format_to(out, ",{}", static_cast<float>(value));
  }
  // Rounding could cost a covariance its definiteness.
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column)
      fmt::format_to(out, ",{}", result.step_covariance[6 * row + column]);
  }
  const StageTimes& times = result.times;
  fmt::format_to(out, ",{},{:.3f},{:.3f},{:.3f},{:.3f},{:.3f},{},{},{}\n", name_of(result.rig_verdict),
                 decode_ms, times.tracking_ms, times.motion_ms, times.bias_ms, times.filter_ms,
                 kFramesCsvVersion, host::loss_reason(notes), host::codes_of(notes));
  return fmt::to_string(line);
}

}  // namespace truetrack::pipeline
