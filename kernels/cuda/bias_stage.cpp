#include "kernels/cuda/bias_stage.h"

#include <algorithm>

namespace truetrack::kernels::cuda {
namespace {

constexpr int kSolversPerMultiprocessor = 4;
constexpr std::size_t kMostTableFloats = std::size_t{16} << 20U;

/// Places a problem's scratch `used` floats into `memory`, which is null while the room is only counted.
BiasScratch place_scratch(const Problem& problem, int solvers, float* memory, std::size_t& used) {
  const auto take = [&](std::size_t floats) {
    float* start = memory == nullptr ? nullptr : memory + used;
    used += (floats + 63) / 64 * 64;
    return start;
  };
  BiasScratch scratch{};
  if (!needs_samples(problem.bias)) {
    scratch.parts = take(kSumRows * (std::size_t{1} + problem.table.count / slice_size(kMaxParameters)));
    return scratch;
  }
  const int samples = sample_count(problem.bias, problem.table.count);
  const std::size_t table_floats = std::size_t{Table::kColumns} * std::max(problem.table.pitch, 1);
  scratch.products = blocks_for(samples, kSamplesPerProduct);
  scratch.table_count =
      std::max(1, std::min({samples, solvers, static_cast<int>(kMostTableFloats / table_floats)}));
  const auto products = static_cast<std::size_t>(scratch.products);
  scratch.parts = take(products * kSumRows);
  scratch.offsets = take(products * kSamplesPerProduct * kSumRows);
  scratch.weights = take(products * kSamplesPerProduct);
  scratch.tables = take(table_floats * scratch.table_count);
  return scratch;
}

}  // namespace

void BiasStage::provide_for(Batch<Problem> problems) {
  const int solvers = blocks_for(kSolversPerMultiprocessor * multiprocessors_, problems.size);
  std::size_t needed = 0;
  for (const Problem& problem : problems) {
    place_scratch(problem, solvers, nullptr, needed);
    if (needs_samples(problem.bias) && !blas_) blas_.emplace();
  }
  if (needed > memory_.capacity()) memory_.reserve(std::max(needed, 2 * memory_.capacity()), pool_);
  float* memory = memory_.data();
  std::size_t used = 0;
  for (Problem& problem : problems) problem.scratch = place_scratch(problem, solvers, memory, used);
}

void BiasStage::estimate(const Tasks<Problem>& problems, Blocks blocks) const {
  sum_bias_terms(problems);
  solve_samples(problems, blocks);
  refine_samples(problems);
  for (const Problem& problem : problems.host) {
    if (needs_samples(problem.bias)) blas_.value().sum_samples(problem.scratch, problems.stream);
  }
  finish_bias(problems);
}

}  // namespace truetrack::kernels::cuda
