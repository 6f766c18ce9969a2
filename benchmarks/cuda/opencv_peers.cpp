// OpenCV's CUDA FAST and sparse LK on the images of stages.cpp. Built only where OpenCV has those modules.

#include <benchmark/benchmark.h>

#include <opencv2/cudafeatures2d.hpp>
#include <opencv2/cudaoptflow.hpp>

#include "benchmarks/cuda/drive.h"
#include "pipeline/io/images/opencv_view.h"

namespace truetrack::benchmarks {
namespace {

cv::cuda::GpuMat left_image(int step) {
  const ImageView view = Drive::get().job(nullptr, step).images[kernels::kLeft];
  return cv::cuda::GpuMat(pipeline::as_mat(view));
}

cv::Ptr<cv::cuda::FastFeatureDetector> make_detector() {
  return cv::cuda::FastFeatureDetector::create(kernels::kFastThreshold, true,
                                               cv::FastFeatureDetector::TYPE_9_16, 200'000);
}

/// The strongest corner in each cell of our grid, as one row.
cv::Mat gridded_corners(const cv::cuda::GpuMat& image) {
  std::vector<cv::KeyPoint> corners;
  make_detector()->detect(image, corners);
  const auto grid = kernels::Grid::covering({image.cols, image.rows}, Drive::get().setup.max_tracks);
  std::vector<cv::KeyPoint> best(grid.cells());
  for (const cv::KeyPoint& corner : corners) {
    cv::KeyPoint& held = best[grid.cell_of(cvRound(corner.pt.x), cvRound(corner.pt.y))];
    if (corner.response > held.response) held = corner;
  }
  cv::Mat points;
  for (const cv::KeyPoint& corner : best) {
    if (corner.response > 0) points.push_back(corner.pt);
  }
  return points.reshape(2, 1);
}

void opencv_fast(benchmark::State& state) {
  const cv::cuda::GpuMat image = left_image(0);
  const auto detector = make_detector();
  cv::cuda::GpuMat corners;
  cv::cuda::Stream stream;
  for ([[maybe_unused]] auto iteration : state) {
    detector->detectAsync(image, corners, cv::noArray(), stream);
    stream.waitForCompletion();
  }
}

/// One way, and with the two pyramids that it builds in each call.
void opencv_lk_into_one_image(benchmark::State& state) {
  const cv::cuda::GpuMat before = left_image(0);
  const cv::cuda::GpuMat after = left_image(1);
  const cv::cuda::GpuMat points(gridded_corners(before));
  const auto flow = cv::cuda::SparsePyrLKOpticalFlow::create({9, 9}, /*maxLevel=*/4, /*iters=*/8);
  cv::cuda::GpuMat found;
  cv::cuda::GpuMat status;
  cv::cuda::Stream stream;
  for ([[maybe_unused]] auto iteration : state) {
    flow->calc(before, after, points, found, status, cv::noArray(), stream);
    stream.waitForCompletion();
  }
  state.counters["points"] = points.cols;
}

BENCHMARK(opencv_fast)->UseRealTime();
BENCHMARK(opencv_lk_into_one_image)->UseRealTime();

}  // namespace
}  // namespace truetrack::benchmarks
