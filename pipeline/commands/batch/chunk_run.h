#pragma once

#include <tbb/task_group.h>

#include <cstddef>
#include <exception>
#include <memory>

#include "host/odometry/engine.h"
#include "kernels/stopwatch.h"
#include "pipeline/api/backend_choice.h"
#include "pipeline/commands/batch/chunk_file.h"
#include "pipeline/commands/batch/cursor.h"

namespace truetrack::pipeline::batch {

/// One chunk on its way through an engine. Each frame takes `read_ahead`, `add_to`, `record` and `advance`.
class ChunkRun {
 public:
  /// The cursor has to be at the chunk's first frame, or at the recording's end.
  ChunkRun(std::unique_ptr<Cursor> cursor, const Plan& plan, std::size_t chunk, const BackendChoice& backend);

  [[nodiscard]] bool is_finished() const;

  /// Starts to read and decode the frame after this one.
  void read_ahead(tbb::task_group& tasks);

  void add_to(host::EngineBatch& batch);

  /// Filters and stores the frame, once the batch is solved.
  void record();

  /// Makes the frame that was read ahead the current one, once `tasks` are done. Throws if that failed.
  void advance();

  /// Stores the finished chunk, and gives the cursor back.
  std::unique_ptr<Cursor> commit();

 private:
  struct Slot {
    InputFrame frame;
    bool present = false;
    double decode_ms = 0;
    std::vector<std::string> warnings;
    std::exception_ptr fault;
  };

  void read(Slot& slot);
  void decode(Slot& slot) const;

  kernels::Stopwatch stopwatch_;
  std::unique_ptr<Cursor> cursor_;
  host::Engine engine_;
  ChunkWriter writer_;
  ChunkFacts facts_;
  Snapshot snapshot_;
  Slot current_;
  Slot ahead_;
  std::size_t next_chunks_first_;
  std::size_t measured_own_ = 0;
  std::size_t measured_beyond_ = 0;
};

}  // namespace truetrack::pipeline::batch
