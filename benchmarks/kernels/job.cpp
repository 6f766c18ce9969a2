#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <libdeflate.h>
#include <unistd.h>

#include <future>
#include <opencv2/imgcodecs.hpp>
#include <stdexcept>
#include <string>
#include <utility>

#include "benchmarks/kernels/comparison.h"
#include "benchmarks/kernels/suites.h"
#include "host/odometry/engine.h"
#include "kernels/backend.h"
#include "pipeline/commands/run/run_sequence.h"
#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/input_file.h"
#include "pipeline/io/sequence.h"

namespace truetrack::benchmarks {
namespace {

constexpr const char* kImread = "cv::imread";

/// The zlib stream of a PNG.
std::string image_data_of(const std::filesystem::path& file) {
  std::vector<std::uint8_t> bytes(std::filesystem::file_size(file));
  pipeline::InputFile(file).read(bytes.data(), bytes.size());
  std::string data;
  for (std::size_t at = 8, size = 0; at + 12 <= bytes.size(); at += size + 12) {
    size = std::size_t{bytes[at]} << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
    const auto* chunk = reinterpret_cast<const char*>(&bytes[at + 4]);
    if (std::string_view(chunk, 4) == "IDAT") data.append(chunk + 4, size);
  }
  return data;
}

void add_decoding_benchmarks(const std::shared_ptr<const Clip>& clip) {
  constexpr int kFiles = 20;
  const auto image = std::make_shared<pipeline::InputImage>();
  const auto streams = std::make_shared<std::vector<std::string>>();
  std::vector<std::filesystem::path> files;
  for (int i = 0; i < kFiles; ++i) {
    const int frame = i * clip->frames() / kFiles;
    files.push_back(clip->left_files[frame]);
    image->set_file(files.back());
    image->decode();
    const ImageView view = image->view();
    const cv::Mat ours = pipeline::as_mat(view);
    if (cv::norm(ours, clip->left[frame], cv::NORM_INF) != 0)
      throw std::runtime_error(files.back().string() + ": the pixels differ from OpenCV's");
    streams->push_back(image_data_of(files.back()));
  }

  const auto imread = [files] {
    for (const auto& file : files) benchmark::DoNotOptimize(cv::imread(file, cv::IMREAD_GRAYSCALE));
  };
  const auto decode = [files, image] {
    for (const auto& file : files) {
      image->set_file(file);
      image->decode();
    }
  };
  const std::shared_ptr<libdeflate_decompressor> inflater(libdeflate_alloc_decompressor(),
                                                          libdeflate_free_decompressor);
  const auto rows = std::make_shared<std::vector<std::uint8_t>>(clip->left[0].total() + clip->left[0].rows);
  const auto inflate = [=] {
    for (const std::string& stream : *streams) {
      if (libdeflate_zlib_decompress(inflater.get(), stream.data(), stream.size(), rows->data(), rows->size(),
                                     nullptr) != LIBDEFLATE_SUCCESS)
        throw std::invalid_argument("the images have to be 8-bit grey PNGs of one size");
    }
  };
  measure(kImread, imread, Timing::kCpu, kFiles);
  measure("PNG", decode, Timing::kCpuAlsoOnAvx2, kFiles);
  measure("inflate", inflate, Timing::kCpu, kFiles);
  compare("`cv::imread` / our PNG decoding", kImread, "PNG", "≥ 2");
  set_beside_limit("Reading a PNG", "PNG", "inflate");
}

void add_processing_benchmark(const std::shared_ptr<const Clip>& clip) {
  const Calibration calibration =
      pipeline::open_sequence(clip->folder, {}, pipeline::ignore_warning).calibration;
  const auto process = [clip, calibration] {
    host::Engine engine(calibration, {}, kernels::make_cpu_backend());
    StageTimes sum;
    for (int frame = 0; frame < clip->frames(); ++frame) {
      engine.solve(StereoFrame{frame * std::int64_t{100'000'000}, view_of(clip->left[frame]),
                               view_of(clip->right[frame])});
      const StageTimes times = engine.filter().times;
      sum = {sum.tracking_ms + times.tracking_ms, sum.motion_ms + times.motion_ms,
             sum.bias_ms + times.bias_ms, sum.filter_ms + times.filter_ms};
    }
    return sum;
  };
  measure("processing", process, Timing::kCpuAlsoOnAvx2, clip->frames());
  compare("Processing a stereo frame / `cv::imread`", "processing", kImread, "≤ 0.35");
  const StageTimes sum = process();
  const double percent = 100 / (sum.tracking_ms + sum.motion_ms + sum.bias_ms + sum.filter_ms);
  remark(fmt::format(
      "Shares of the processing: tracking {:.0f} %, RANSAC and BA {:.0f} %, bias {:.0f} %, filter {:.0f} %.",
      sum.tracking_ms * percent, sum.motion_ms * percent, sum.bias_ms * percent, sum.filter_ms * percent));
}

/// What `truetrack run` does, from opening the recording to the last result file.
void run_job(const Clip& clip, int threads, const std::string& name) {
  const auto output =
      std::filesystem::temp_directory_path() / fmt::format("truetrack-benchmark-{}-{}", getpid(), name);
  pipeline::Settings settings;
  settings.odometry.backend = Backend::kCpu;
  settings.input.max_frames = clip.frames();
  pipeline::RunControl control;
  control.threads = threads;
  pipeline::run_sequence(clip.folder, output, settings, control);
  std::filesystem::remove_all(output);
}

}  // namespace

Clip::Clip(std::filesystem::path sequence) : folder(std::move(sequence)) {
  constexpr int kFewestFrames = 40;
  constexpr int kMostFrames = 200;
  while (frames() < kMostFrames) {
    const std::string name = fmt::format("{:06}.png", frames());
    if (!std::filesystem::exists(folder / "image_0" / name)) break;
    left_files.push_back(folder / "image_0" / name);
    left.push_back(cv::imread(left_files.back(), cv::IMREAD_GRAYSCALE));
    right.push_back(cv::imread(folder / "image_1" / name, cv::IMREAD_GRAYSCALE));
    if (left.back().empty() || right.back().empty())
      throw std::invalid_argument(
          fmt::format("{}: the stereo frame {} cannot be read", folder.string(), name));
  }
  if (frames() < kFewestFrames) {
    throw std::invalid_argument(fmt::format("{}: give a KITTI odometry sequence of {} frames or more",
                                            folder.string(), kFewestFrames));
  }
}

void add_job_benchmarks(const std::shared_ptr<const Clip>& clip) {
  add_processing_benchmark(clip);
  const auto on_one = [clip] { run_job(*clip, 1, "a"); };
  const auto on_two = [clip] { run_job(*clip, 2, "a"); };
  const auto side_by_side = [clip] {
    std::future<void> other = std::async(std::launch::async, [&] { run_job(*clip, 1, "b"); });
    run_job(*clip, 1, "a");
    other.get();
  };
  measure("job", on_one, Timing::kCpuAlsoOnAvx2, clip->frames());
  measure("one thread", on_one, Timing::kWall, clip->frames());
  measure("two threads", on_two, Timing::kWall, clip->frames());
  measure("two jobs side by side", side_by_side, Timing::kWall, 2.0 * clip->frames());
  compare("The whole job for a frame / `cv::imread`", "job", kImread, "≤ 1.2");
  compare("The job on one thread / on two", "one thread", "two threads", "≥ 1.7");
  set_beside_limit("The job on two threads, a frame", "two threads", "two jobs side by side");
  add_decoding_benchmarks(clip);
}

}  // namespace truetrack::benchmarks
