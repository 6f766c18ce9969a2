#include "kernels/cuda/adjuster.h"

#include <algorithm>

namespace truetrack::kernels::cuda {
namespace {

/// The job's table in an array that holds one after the other. Moves `next` past it.
Table packed_table(const AdjustmentJob& job, float*& next) {
  const Table table{next, pitch_for(job.table.count), job.table.count};
  next = table.at(Table::kColumns, 0);
  return table;
}

void copy_columns(const Table& from, const Table& to, int first) {
  for (int column = first; column < Table::kColumns && from.count > 0; ++column)
    std::copy_n(from.at(column, 0), from.count, to.at(column, 0));
}

}  // namespace

void Adjuster::adjust(Batch<AdjustmentJob> jobs) {
  std::size_t floats = 0;
  for (const AdjustmentJob& job : jobs) floats += std::size_t{Table::kColumns} * pitch_for(job.table.count);
  tables_.reserve(floats);
  problems_.reserve(jobs.size);
  solutions_.reserve(jobs.size);

  float* on_host = tables_.host.data();
  float* on_device = tables_.device.data();
  for (int i = 0; i < jobs.size; ++i) {
    const AdjustmentJob& job = jobs.items[i];
    copy_columns(job.table, packed_table(job, on_host), 0);
    Problem& problem = problems_.host.data()[i] = {};
    problem.table = packed_table(job, on_device);
    problem.settings = job.settings;
    problem.bias = job.bias_settings;
    problem.solution = solutions_.device.data() + i;
  }
  bias_.provide_for({problems_.host.data(), jobs.size});

  cudaStream_t stream = stream_.get();
  tables_.upload(floats, stream);
  const Tasks<Problem> problems = problems_.submit(jobs.size, stream);
  solve_problems(problems, Blocks::kFastest);
  bias_.estimate(problems, Blocks::kFastest);
  tables_.download(floats, stream);
  solutions_.download(jobs.size, stream);
  finish(stream);

  on_host = tables_.host.data();
  const Solution* solution = solutions_.host.data();
  for (AdjustmentJob& job : jobs) {
    copy_columns(packed_table(job, on_host), job.table, Table::kPoint);
    job.adjustment = solution->adjustment;
    job.bias = solution++->bias;
  }
}

}  // namespace truetrack::kernels::cuda
