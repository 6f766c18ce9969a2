#include "pipeline/commands/bench/figures.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "kernels/cpu/target.h"
#include "pipeline/io/names.h"

namespace truetrack::pipeline {
namespace {

using Figures = nlohmann::ordered_json;
using FrameCosts = std::vector<FrameCost>;

struct TableRow {
  const char* label;
  const char* figure;  ///< A JSON pointer into a back end's figures.
  int decimals;
};

constexpr TableRow kTableRows[] = {
    {"frames", "/frames", 0},
    {"  lost", "/lost_frames", 0},
    {"frames a second", "/frames_per_second", 1},
    {"  with decoding", "/frames_per_second_with_decoding", 1},
    {"latency, median (ms)", "/latency_ms/median", 2},
    {"  99th percentile", "/latency_ms/p99", 2},
    {"  worst", "/latency_ms/worst", 2},
    {"CPU time, median (ms)", "/cpu_ms/median", 2},
    {"  99th percentile", "/cpu_ms/p99", 2},
    {"  worst", "/cpu_ms/worst", 2},
    {"decoding, mean (ms)", "/stage_ms_per_frame/decode", 2},
    {"tracking", "/stage_ms_per_frame/tracking", 2},
    {"motion", "/stage_ms_per_frame/motion", 2},
    {"bias", "/stage_ms_per_frame/bias", 2},
    {"filter", "/stage_ms_per_frame/filter", 2},
    {"peak memory (MB)", "/peak_memory_mb", 1},
};

Figures spread_of(const FrameCosts& frames, double FrameCost::*field) {
  std::vector<double> values;
  for (const FrameCost& frame : frames) values.push_back(frame.*field);
  return {{"median", percentile(values, 50)},
          {"p99", percentile(values, 99)},
          {"worst", percentile(values, 100)}};
}

FrameCost mean_of(const FrameCosts& frames) {
  FrameCost mean;
  const double share = 1 / static_cast<double>(frames.size());
  for (const FrameCost& frame : frames) {
    mean.decode_ms += share * frame.decode_ms;
    mean.wall_ms += share * frame.wall_ms;
    for (const auto stage :
         {&StageTimes::tracking_ms, &StageTimes::motion_ms, &StageTimes::bias_ms, &StageTimes::filter_ms})
      mean.stages.*stage += share * frame.stages.*stage;
  }
  return mean;
}

Figures stages_of(const FrameCost& cost) {
  return {{"decode", cost.decode_ms},
          {"tracking", cost.stages.tracking_ms},
          {"motion", cost.stages.motion_ms},
          {"bias", cost.stages.bias_ms},
          {"filter", cost.stages.filter_ms}};
}

Figures slowest_of(const FrameCosts& frames) {
  constexpr std::size_t kListed = 5;
  std::vector<std::size_t> order(frames.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return frames[a].cpu_ms > frames[b].cpu_ms; });
  order.resize(std::min(order.size(), kListed));
  Figures slowest = Figures::array();
  for (const std::size_t index : order) {
    const FrameCost& frame = frames[index];
    slowest.push_back({{"frame", index},
                       {"status", name_of(frame.status)},
                       {"cpu_ms", frame.cpu_ms},
                       {"stage_ms", stages_of(frame)}});
  }
  return slowest;
}

Figures figures_of(const Measurement& measurement) {
  const FrameCosts& frames = measurement.frames;
  const FrameCost mean = mean_of(frames);
  return {
      {"frames", frames.size()},
      {"lost_frames", std::count_if(frames.begin(), frames.end(),
                                    [](const FrameCost& frame) { return frame.status == Status::kLost; })},
      {"frames_per_second", 1000 / mean.wall_ms},
      {"frames_per_second_with_decoding", 1000 / (mean.wall_ms + mean.decode_ms)},
      {"latency_ms", spread_of(frames, &FrameCost::wall_ms)},
      {"cpu_ms", spread_of(frames, &FrameCost::cpu_ms)},
      {"stage_ms_per_frame", stages_of(mean)},
      {"peak_memory_mb", measurement.peak_memory_mb},
      {"slowest_frames", slowest_of(frames)}};
}

}  // namespace

std::string bench_table(const Bench& bench) {
  const Measurement& first = bench.backends.front().measurement;
  std::string text = fmt::format("{}, {}, filter {}, bias {}, one thread with {}\n\n{:<22}",
                                 bench.input.empty() ? "A rendered street" : bench.input,
                                 first.width > 0 ? fmt::format("{}x{}", first.width, first.height) : "tracks",
                                 name_of(bench.options.filter), name_of(bench.options.bias),
                                 kernels::cpu::vector_target_name(), "");
  std::vector<Figures> columns;
  std::string notes;
  for (const BackendBench& entry : bench.backends) {
    if (entry.unusable.empty()) {
      text += fmt::format("{:>10}", name_of(entry.backend));
      columns.push_back(figures_of(entry.measurement));
    } else {
      notes += fmt::format("\nNot measured: {}\n", entry.unusable);
    }
  }
  for (const TableRow& row : kTableRows) {
    text += fmt::format("\n{:<22}", row.label);
    for (const Figures& column : columns)
      text +=
          fmt::format("{:>10.{}f}", column.at(Figures::json_pointer(row.figure)).get<double>(), row.decimals);
  }
  return text + '\n' + notes;
}

std::string bench_json(const Bench& bench) {
  const Measurement& first = bench.backends.front().measurement;
  Figures json = {{"format_version", 1},
                  {"truetrack_version", TRUETRACK_VERSION},
                  {"input", bench.input.empty() ? Figures() : Figures(bench.input)},
                  {"width", first.width},
                  {"height", first.height},
                  {"filter", name_of(bench.options.filter)},
                  {"bias", name_of(bench.options.bias)},
                  {"cpu_vectors", kernels::cpu::vector_target_name()},
                  {"backends", Figures::object()},
                  {"unusable", Figures::object()}};
  for (const BackendBench& entry : bench.backends) {
    if (entry.unusable.empty()) {
      json["backends"][name_of(entry.backend)] = figures_of(entry.measurement);
    } else {
      json["unusable"][name_of(entry.backend)] = entry.unusable;
    }
  }
  return json.dump(2, ' ', false, Figures::error_handler_t::replace) + '\n';
}

}  // namespace truetrack::pipeline
