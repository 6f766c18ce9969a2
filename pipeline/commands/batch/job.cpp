#include "pipeline/commands/batch/job.h"

#include "pipeline/commands/batch/chunk_file.h"
#include "pipeline/commands/batch/cursor.h"
#include "pipeline/commands/batch/fingerprint.h"
#include "pipeline/commands/batch/store.h"

namespace truetrack::pipeline::batch {
namespace {

/// The last chunk runs to the recording's end, wherever that is, so a count that is wrong only costs time.
std::size_t count_chunks(const Job& job, std::size_t frames) {
  if (job.chunk_frames == 0 || frames <= kOverlapFrames) return 1;
  return (frames - kOverlapFrames - 1) / job.chunk_frames + 1;
}

}  // namespace

Plan plan_job(const Job& job, std::unique_ptr<Cursor>& opened) {
  Plan plan{fingerprint_of(job), 0, {}};
  if (!Store(job, plan.fingerprint).prepare()) return plan;

  opened = std::make_unique<Cursor>(job, true);
  plan.chunks = count_chunks(job, opened->sequence().frame_count.value_or(0));
  const std::filesystem::path folder = work_folder(job, plan.fingerprint);
  for (std::size_t chunk = 0; chunk < plan.chunks; ++chunk) {
    if (!read_chunk_facts(folder, chunk)) plan.missing.push_back(chunk);
  }
  return plan;
}

}  // namespace truetrack::pipeline::batch
