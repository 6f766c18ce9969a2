#include "pipeline/commands/batch/listing.h"

#include <utility>

namespace truetrack::pipeline::batch {

Listing::Listing(std::unique_ptr<Cursor> cursor, std::size_t chunk_frames,
                 const std::vector<std::size_t>& chunks)
    : cursor_(std::move(cursor)), chunk_frames_(chunk_frames) {
  for (const std::size_t chunk : chunks) unclaimed_[chunk] = nullptr;
}

void Listing::read_block() {
  const auto block = std::make_shared<Block>();
  if (last_) block->fault = last_->fault;
  try {
    for (InputFrame frame; !block->fault && !block->end && block->frames.size() < chunk_frames_;)
      cursor_->read(frame) ? block->frames.emplace_back(frame) : block->end.emplace(frame);
  } catch (...) {
    block->fault = std::current_exception();
  }
  if (last_) last_->next = block;
  last_ = block;
  if (const auto wanted = unclaimed_.find(blocks_++); wanted != unclaimed_.end()) wanted->second = block;
}

std::shared_ptr<Listing::Block> Listing::after(const Block& block) {
  const std::lock_guard lock(mutex_);
  if (!block.next) read_block();
  return block.next;
}

Stream<InputFrame> Listing::frames_of(std::size_t chunk) {
  const std::lock_guard lock(mutex_);
  if (unclaimed_.count(chunk) == 0) return nullptr;
  while (blocks_ <= chunk) read_block();
  return
      [this, block = unclaimed_.extract(chunk).mapped(), index = std::size_t{0}](InputFrame& frame) mutable {
        for (; index == block->frames.size(); block = after(*block), index = 0) {
          if (block->fault) std::rethrow_exception(block->fault);
          if (!block->end) continue;
          frame.warnings = block->end->warnings;
          return false;
        }
        frame = block->frames[index++];
        return true;
      };
}

}  // namespace truetrack::pipeline::batch
