#include "pipeline/commands/batch/chunk_inputs.h"

#include <utility>

namespace truetrack::pipeline::batch {

ChunkInputs::ChunkInputs(const Job& job, const Plan& plan, std::unique_ptr<Cursor> opened) : job_(job) {
  // A listing takes about a kilobyte for each frame of each chunk in flight. Longer chunks are few, so their
  // cursors cost little.
  constexpr std::size_t kLongestListedChunk = 4096;
  if (!opened) return;
  if (opened->sequence().names_files && plan.missing.size() > 1 && job.chunk_frames <= kLongestListedChunk) {
    listing_.emplace(std::move(opened), job.chunk_frames, plan.missing);
  } else {
    idle_.push_back(std::move(opened));
  }
}

ChunkInput ChunkInputs::open(std::size_t chunk, const std::atomic<bool>& stop) {
  if (Stream<InputFrame> listed = listing_ ? listing_->frames_of(chunk) : nullptr)
    return {&listing_->sequence(), std::move(listed)};
  const std::size_t first = chunk * job_.chunk_frames;
  std::shared_ptr<Cursor> cursor = idle_cursor_before(first);
  // Only the first chunk reports what the rig's check finds.
  if (!cursor) cursor = std::make_shared<Cursor>(job_, first == 0);
  cursor->skip_to(first, stop);
  return {&cursor->sequence(), [own = cursor.get()](InputFrame& frame) { return own->read(frame); }, cursor};
}

/// The nearest one.
std::shared_ptr<Cursor> ChunkInputs::idle_cursor_before(std::size_t frame) {
  const std::lock_guard lock(mutex_);
  auto best = idle_.end();
  for (auto cursor = idle_.begin(); cursor != idle_.end(); ++cursor) {
    if ((*cursor)->can_reach(frame) && (best == idle_.end() || (*cursor)->position() > (*best)->position()))
      best = cursor;
  }
  if (best == idle_.end()) return nullptr;
  std::shared_ptr<Cursor> found = std::move(*best);
  idle_.erase(best);
  return found;
}

void ChunkInputs::give_back(ChunkInput input) {
  const std::lock_guard lock(mutex_);
  if (input.cursor) idle_.push_back(std::move(input.cursor));
}

}  // namespace truetrack::pipeline::batch
