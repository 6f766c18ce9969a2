#include "pipeline/commands/batch/cursor.h"

#include <utility>

namespace truetrack::pipeline::batch {

Cursor::Cursor(const Job& job, bool check_rig)
    : sequence_(open_sequence(
          job.input, job.settings.input, [this](const std::string& text) { warnings_.push_back(text); },
          check_rig)) {
  if (job.chunk_frames > 0 && !sequence_.frame_count)
    warnings_.push_back(job.input.string() + ": it does not state its length, so it runs as one chunk.");
}

bool Cursor::can_reach(std::size_t frame) const {
  return position_ <= frame || (sequence_.index && frame > 0);
}

bool Cursor::read(InputFrame& frame) {
  if (found_) {
    frame = *std::exchange(found_, std::nullopt);
    return true;
  }
  ended_ = ended_ || !sequence_.frames(frame);
  if (!ended_) ++position_;
  frame.warnings = std::exchange(warnings_, {});
  return !ended_;
}

void Cursor::skip_to(std::size_t frame, const std::atomic<bool>& stop) {
  if (sequence_.index && frame > 0) return seek(frame, stop);
  if (sequence_.omit_images_before) sequence_.omit_images_before(frame);
  for (InputFrame skipped; position_ < frame && !stop && read(skipped);) continue;
}

// It seeks even if the frame is near, so that what a chunk reads does not depend on where the cursor was.
void Cursor::seek(std::size_t frame, const std::atomic<bool>& stop) {
  const std::int64_t time_ns = sequence_.index->time_of(frame);
  sequence_.frames = nullptr;
  sequence_.frames = sequence_.index->frames_from_before(frame);
  position_ = frame;
  ended_ = false;
  found_.reset();
  warnings_.clear();
  InputFrame next;
  do {
    if (stop || !read(next)) return;
  } while (next.timestamp_ns < time_ns);
  found_ = std::move(next);
}

}  // namespace truetrack::pipeline::batch
