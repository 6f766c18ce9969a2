// Runs a command of truetrack on the emulator, and prints what each kernel executes for one frame.
// usage: kernel_counts COMMAND INPUT [FLAG...]

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "pipeline/cli/command_line.h"
#include "tests/cuda/emulator/kernels.h"
#include "tests/support/temporary_folder.h"

namespace truetrack {
namespace {

/// The first frames differ from the others, so a short run is taken from a longer one.
constexpr int kSkippedFrames = 5;
constexpr int kCountedFrames = 10;

struct Row {
  std::string name;
  double launches = 0;
  double instructions = 0;
  double longest_warps = 0;
};

/// Adds `weight` times the counts of a run. False if it fails.
bool add_run(std::vector<const char*> words, int frames, double weight, std::vector<Row>& rows) {
  const test::TemporaryFolder folder;
  const std::string output = folder / "out";
  const std::string limit = std::to_string(frames);
  words.insert(words.end(), {"-o", output.c_str(), "--backend", "cuda", "--max-frames", limit.c_str()});
  if (pipeline::run_command_line(static_cast<int>(words.size()), words.data()) != 0) return false;
  for (const emulator::KernelRun& run : emulator::take_kernel_runs()) {
    auto row =
        std::find_if(rows.begin(), rows.end(), [&run](const Row& other) { return other.name == run.name; });
    if (row == rows.end()) row = rows.insert(row, {run.name});
    row->launches += weight;
    row->instructions += weight * static_cast<double>(run.counts.instructions);
    row->longest_warps += weight * static_cast<double>(run.counts.longest_warp);
  }
  return true;
}

void print_row(const Row& row) {
  std::printf("| %s | %.3g | %.0f | %.0f |\n", row.name.c_str(), row.launches / kCountedFrames,
              row.instructions / kCountedFrames, row.longest_warps / kCountedFrames);
}

}  // namespace
}  // namespace truetrack

int main(int count, char** words) {
  using namespace truetrack;
  std::vector<Row> rows;
  if (!add_run({words, words + count}, kSkippedFrames, -1, rows) ||
      !add_run({words, words + count}, kSkippedFrames + kCountedFrames, 1, rows)) {
    return EXIT_FAILURE;
  }
  std::printf("\n| Kernel | Launches | Instructions | In the longest warps |\n|---|--:|--:|--:|\n");
  Row total{"All"};
  for (const Row& row : rows) {
    if (row.launches == 0) continue;
    print_row({"`" + row.name + "`", row.launches, row.instructions, row.longest_warps});
    total.launches += row.launches;
    total.instructions += row.instructions;
    total.longest_warps += row.longest_warps;
  }
  print_row(total);
  return EXIT_SUCCESS;
}
