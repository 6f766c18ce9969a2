// What a wide batch on a GPU costs the host, beside the whole job on the CPU (docs/cuda.md). It needs no GPU,
// and times none.
//
// usage: host_benchmark KITTI_SEQUENCE [FRAMES [SEQUENCES [TURNS]]]

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <thread>

#include "benchmarks/pipeline/idle_runtime.h"
#include "benchmarks/pipeline/replay.h"
#include "pipeline/commands/batch/batch.h"
#include "pipeline/commands/batch/local.h"

namespace truetrack::benchmarks {
namespace {

namespace batch = pipeline::batch;
namespace fs = std::filesystem;

/// Plays the clip back and forth through links, so that the images come from the page cache.
void lay_out(const fs::path& clip, const fs::path& folder, int frames, DeviceResults& results) {
  for (const char* camera : {"image_0", "image_1"}) {
    std::vector<fs::path> images(fs::directory_iterator(fs::absolute(clip / camera)), {});
    if (images.size() < 2)
      throw std::invalid_argument((clip / camera).string() + " needs two images or more");
    std::sort(images.begin(), images.end());
    for (const fs::path& image : images) results.add_image(image);
    fs::create_directories(folder / camera);
    const std::size_t period = 2 * images.size() - 2;
    for (int frame = 0; frame < frames; ++frame) {
      fs::create_symlink(images[std::min(frame % period, period - frame % period)],
                         folder / camera / fmt::format("{:06}.png", frame));
    }
  }
  fs::copy_file(clip / "calib.txt", folder / "calib.txt");
  std::ofstream times(folder / "times.txt");
  for (int frame = 0; frame < frames; ++frame) times << frame / 10.0 << '\n';
}

struct Cost {
  double seconds;  ///< Of the CPU, for one sequence.
  std::string trajectory;
};

Cost cost_of_batch(const std::vector<std::string>& inputs, const fs::path& output,
                   const pipeline::BackendChoice& backend) {
  fs::remove_all(output);
  const std::clock_t start = std::clock();
  const batch::Outcome outcome =
      batch::run_batch({inputs, output, {}, 0, {}}, batch::local_executor({backend}, 0));
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  for (const batch::OverviewRow& row : outcome.rows) {
    if (!row.status.reason.empty()) throw std::runtime_error(row.status.reason);
  }
  std::ifstream file(output / outcome.rows.back().named.name / "trajectory.kitti");
  return {seconds / static_cast<double>(inputs.size()), {std::istreambuf_iterator<char>(file), {}}};
}

void measure(const fs::path& clip, const fs::path& scratch, int frames, int sequences, int turns) {
  DeviceResults results;
  std::vector<std::string> inputs{scratch / "0"};
  lay_out(clip, inputs[0], frames, results);
  for (int i = 1; i < sequences; ++i)
    fs::create_directory_symlink(inputs[0], inputs.emplace_back(scratch / std::to_string(i)));
  cost_of_batch({inputs[0]}, scratch / "out", {make_recorder(results), Backend::kCpu, ""});
  // Both batches keep every core busy.
  const std::vector<std::string> few(
      inputs.begin(), inputs.begin() + std::min<int>(sequences, std::thread::hardware_concurrency()));

  fmt::print(
      "| Whole job on the CPU | The host's part with a GPU | Ratio | Serial | Calls of the runtime | Bytes "
      "down "
      "| Images down | Frames a launch | Images a tray |\n|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  for (int turn = 0; turn < turns; ++turn) {
    const Cost whole = cost_of_batch(few, scratch / "out", pipeline::choose_backend({Backend::kCpu}));
    Feeding feeding;
    pipeline::BackendChoice gpu = pipeline::choose_backend({Backend::kCuda});
    gpu.backend = make_replayer(gpu.backend, results, feeding);
    RuntimeUse& runtime = runtime_use();
    runtime.calls = runtime.bytes_down = 0;
    const Cost host = cost_of_batch(inputs, scratch / "out", gpu);
    if (host.trajectory != whole.trajectory) throw std::runtime_error("the replay gave another trajectory");
    const double all = static_cast<double>(frames) * sequences;
    fmt::print(
        "| {:.2f} ms | {:.3f} ms | 1 / {:.1f} | {:.1f} µs | {:.2f} | {:.0f} | {} | {:.0f} | {:.0f} |\n",
        1e3 * whole.seconds / frames, 1e3 * host.seconds / frames, whole.seconds / host.seconds,
        1e-3 * feeding.cpu_ns / all, runtime.calls / all, runtime.bytes_down / all,
        feeding.images_down.load(), all / feeding.launches, 2 * all / feeding.trays);
  }
}

}  // namespace
}  // namespace truetrack::benchmarks

int main(int count, char** words) {
  if (count < 2) {
    fmt::print(stderr, "usage: host_benchmark KITTI_SEQUENCE [FRAMES [SEQUENCES [TURNS]]]\n");
    return 2;
  }
  const std::filesystem::path scratch =
      std::filesystem::temp_directory_path() / fmt::format("truetrack-host-benchmark-{}", getpid());
  int status = 0;
  try {
    truetrack::benchmarks::measure(words[1], scratch, count > 2 ? std::stoi(words[2]) : 1000,
                                   count > 3 ? std::stoi(words[3]) : 264,
                                   count > 4 ? std::stoi(words[4]) : 3);
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    status = 1;
  }
  std::filesystem::remove_all(scratch);
  return status;
}
