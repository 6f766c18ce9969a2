// Times reading PNG files, against cv::imread on the same files in the same loop.
// usage: png_benchmark FOLDER... [Google Benchmark's flags]

#include <benchmark/benchmark.h>

#include <ctime>
#include <iostream>
#include <opencv2/imgcodecs.hpp>

#include "pipeline/io/images/input_image.h"
#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/layouts/folder.h"

namespace truetrack::pipeline {
namespace {

/// CPU time, so that other work on the machine counts for neither side.
template <class Call>
double cpu_ms_of(Call call) {
  const std::clock_t start = std::clock();
  call();
  return 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

void read_pngs(benchmark::State& state, const std::filesystem::path& folder) {
  const std::vector<std::string> names = find_files(folder, {".png"});
  if (names.empty()) return state.SkipWithError("There are no PNGs in the folder");
  InputImage image;
  cv::Mat expected;
  double ours_ms = 0;
  double opencv_ms = 0;
  for (std::size_t i = 0; state.KeepRunning(); ++i) {
    const std::filesystem::path file = folder / names[i % names.size()];
    image.set_file(file);
    const auto ours = [&] { ours_ms += cpu_ms_of([&] { image.decode(); }); };
    // Whichever comes second finds the file in the processor's cache, so they take turns.
    if (i % 2 == 0) ours();
    opencv_ms += cpu_ms_of([&] { expected = cv::imread(file, cv::IMREAD_GRAYSCALE); });
    if (i % 2 == 1) ours();
    const ImageView view = image.view();
    if (view.data == nullptr || cv::norm(pipeline::as_mat(view), expected, cv::NORM_INF) != 0) {
      return state.SkipWithError("The pixels differ from OpenCV's");
    }
  }
  state.counters["truetrack_ms"] = {ours_ms, benchmark::Counter::kAvgIterations};
  state.counters["imread_ms"] = {opencv_ms, benchmark::Counter::kAvgIterations};
  state.counters["speed_ratio"] = opencv_ms / ours_ms;
}

}  // namespace
}  // namespace truetrack::pipeline

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (argc < 2) {
    std::cerr << "usage: png_benchmark FOLDER...\n";
    return 2;
  }
  for (int i = 1; i < argc; ++i)
    benchmark::RegisterBenchmark(argv[i], truetrack::pipeline::read_pngs, argv[i]);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}
