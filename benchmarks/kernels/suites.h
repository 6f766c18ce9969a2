#pragma once

#include <filesystem>
#include <memory>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "truetrack/frame.h"

namespace truetrack::benchmarks {

/// The first frames of a KITTI odometry sequence.
struct Clip {
  /// Throws std::invalid_argument if it has fewer than 40.
  explicit Clip(std::filesystem::path sequence);

  [[nodiscard]] int frames() const { return static_cast<int>(left.size()); }

  std::filesystem::path folder;
  std::vector<std::filesystem::path> left_files;
  std::vector<cv::Mat> left, right;
};

inline ImageView view_of(const cv::Mat& image) { return {image.data, image.cols, image.rows, image.step}; }

void add_job_benchmarks(const std::shared_ptr<const Clip>& clip);
void add_front_end_benchmarks(const std::shared_ptr<const Clip>& clip);
void add_estimation_benchmarks();

/// The machine's peaks, as measurements of one operation each.
void add_peak_benchmarks();
constexpr const char* kFloatPeak = "float32 peak";  ///< A multiply-add is two operations.
constexpr const char* kDoublePeak = "float64 peak";
constexpr const char* kShortPeak = "16-bit peak";
constexpr const char* kBytePeak = "8-bit peak";

}  // namespace truetrack::benchmarks
