#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "pipeline/commands/batch/listing.h"

namespace truetrack::pipeline::batch {

/// A recording from one chunk's first frame on.
struct ChunkInput {
  const Sequence* sequence;
  Stream<InputFrame> frames;                 ///< As Cursor::read.
  std::shared_ptr<Cursor> cursor = nullptr;  ///< Null if they are from a Listing.
};

/// Takes the chunks of one job to their first frames, with as little opening and skipping as it can. Any
/// thread may call it, and it has to outlive what it gives.
class ChunkInputs {
 public:
  /// `opened` is what `plan_job` has left, or null.
  ChunkInputs(const Job& job, const Plan& plan, std::unique_ptr<Cursor> opened);

  /// Setting `stop` leaves it short of that frame.
  ChunkInput open(std::size_t chunk, const std::atomic<bool>& stop);

  /// Keeps a sound input for a later chunk.
  void give_back(ChunkInput input);

 private:
  std::shared_ptr<Cursor> idle_cursor_before(std::size_t frame);

  const Job& job_;
  std::optional<Listing> listing_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<Cursor>> idle_;
};

}  // namespace truetrack::pipeline::batch
