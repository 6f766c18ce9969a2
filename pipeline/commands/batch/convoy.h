#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <list>
#include <memory>
#include <vector>

#include "pipeline/commands/batch/chunk_run.h"

namespace truetrack::pipeline::batch {

/// Chunks that advance in step on one back end, so that their frames share each of its calls. One thread
/// drives it, and idle ones help to decode and to filter.
class Convoy {
 public:
  /// Gets null once the chunk is stored, or else what went wrong. It must not throw.
  using OnEnd = std::function<void(std::exception_ptr)>;

  /// Setting `stop` cuts short the way to a chunk's start.
  Convoy(BackendChoice backend, const std::atomic<bool>& stop);

  [[nodiscard]] std::size_t size() const { return members_.size(); }

  /// Keeps an open recording for a later chunk.
  void keep(std::unique_ptr<Cursor> cursor);

  void start(const Job& job, const Plan& plan, std::size_t chunk, const OnEnd& on_end);

  /// Takes each chunk one frame further. A fault in one leaves the others running.
  void step();

 private:
  struct Member {
    std::unique_ptr<ChunkRun> run;
    OnEnd on_end;
  };

  std::unique_ptr<Cursor> cursor_before(const Job& job, std::size_t frame);
  void release_ended();

  BackendChoice backend_;
  const std::atomic<bool>& stop_;
  host::EngineBatch batch_;
  std::vector<Member> members_;
  std::list<std::unique_ptr<Cursor>> idle_cursors_;
};

/// Runs one chunk on the calling thread, unless it is stored already. Throws if it fails.
void run_chunk(const Job& job, const Plan& plan, std::size_t chunk);

}  // namespace truetrack::pipeline::batch
