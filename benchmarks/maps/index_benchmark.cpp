// Prints what a query of the descriptor index costs and finds, in maps of two sizes along a rendered drive.

#include <algorithm>
#include <cstdio>

#include "host/mapping/descriptor_index.h"
#include "host/mapping/view.h"
#include "host/simulation/renderer.h"
#include "kernels/stopwatch.h"

int main() {
  using namespace truetrack;
  constexpr int kFramesApart = 6;
  constexpr int kQueries = 50;
  simulation::Scenario scenario;
  scenario.calibration = simulation::car_rig(620, 188);
  const simulation::Renderer renderer(scenario);
  mapping::View view(scenario.calibration, {});
  const auto load = [&](int frame) {
    view.load(renderer.render(frame).view(), host::to_se3(scenario.calibration.right_from_left), false);
  };
  std::vector<std::vector<kernels::Feature>> queries;
  for (int query = 0; query < kQueries; ++query) {
    load(2 * query * kFramesApart + 1);  // A metre past every other keyframe.
    queries.push_back(view.features());
  }

  mapping::Map map;
  std::puts("| Keyframes | A query, ms | Its keyframe has the most votes |\n|--:|--:|--:|");
  for (const int size : {100, 1000}) {
    while (map.size() < size) {
      load(map.size() * kFramesApart);
      map.keyframes.push_back(view.make_keyframe());
    }
    const mapping::DescriptorIndex index(map);
    double least_ms = 1e9;
    int right = 0;
    for (int turn = 0; turn < 9; ++turn) {
      const kernels::Stopwatch stopwatch;
      right = 0;
      for (int query = 0; query < kQueries; ++query)
        right += index.query(queries[query]).at(0).keyframe == 2 * query ? 1 : 0;
      least_ms = std::min(least_ms, stopwatch.milliseconds() / kQueries);
    }
    std::printf("| %d | %.2f | %d of %d |\n", size, least_ms, right, kQueries);
  }
}
