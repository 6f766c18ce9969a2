#include "pipeline/commands/batch/convoy.h"

#include <tbb/task_arena.h>

#include <algorithm>
#include <utility>

#include "pipeline/commands/batch/store.h"

namespace truetrack::pipeline::batch {

Convoy::Convoy(BackendChoice backend, const std::atomic<bool>& stop)
    : backend_(std::move(backend)), stop_(stop), batch_(backend_.backend) {}

// Two are enough: a chunk ends past the start of the next one, but before that of the one after.
void Convoy::keep(std::unique_ptr<Cursor> cursor) {
  constexpr std::size_t kMostIdle = 2;
  idle_cursors_.push_back(std::move(cursor));
  if (idle_cursors_.size() > kMostIdle) idle_cursors_.pop_front();
}

std::unique_ptr<Cursor> Convoy::cursor_before(const Job& job, std::size_t frame) {
  idle_cursors_.remove_if([&](const auto& cursor) { return &cursor->job() != &job; });
  const auto found = std::find_if(idle_cursors_.begin(), idle_cursors_.end(),
                                  [&](const auto& cursor) { return cursor->position() <= frame; });
  // Only the first chunk reports what the rig's check finds.
  if (found == idle_cursors_.end()) return std::make_unique<Cursor>(job, frame == 0);
  std::unique_ptr<Cursor> cursor = std::move(*found);
  idle_cursors_.erase(found);
  return cursor;
}

void Convoy::start(const Job& job, const Plan& plan, std::size_t chunk, const OnEnd& on_end) {
  try {
    std::unique_ptr<Cursor> cursor = cursor_before(job, chunk * job.chunk_frames);
    cursor->skip_to(chunk * job.chunk_frames, stop_);
    if (!stop_)
      members_.push_back({std::make_unique<ChunkRun>(std::move(cursor), plan, chunk, backend_), on_end});
  } catch (...) {
    on_end(std::current_exception());
  }
  release_ended();
}

void Convoy::step() {
  std::vector<Lane*> lanes;
  for (const Member& member : members_) lanes.push_back(&member.run->lane());
  pipeline::step(lanes, batch_);
  release_ended();
}

void Convoy::release_ended() {
  for (auto member = members_.begin(); member != members_.end();) {
    bool goes_on = false;
    member->run->lane().attempt([&] {
      goes_on = !member->run->is_finished();
      if (!goes_on) keep(member->run->commit());
    });
    if (goes_on) {
      ++member;
      continue;
    }
    const std::exception_ptr fault = member->run->lane().fault;
    member->run.reset();
    member->on_end(fault);
    member = members_.erase(member);
  }
}

void run_chunk(const Job& job, const Plan& plan, std::size_t chunk) {
  if (read_chunk_facts(work_folder(job, plan.fingerprint), chunk)) return;
  const std::atomic<bool> never{false};
  std::exception_ptr fault;
  tbb::task_arena(1).execute([&] {
    Convoy convoy(choose_backend(job.settings.odometry), never);
    convoy.start(job, plan, chunk, [&](std::exception_ptr thrown) { fault = std::move(thrown); });
    while (convoy.size() > 0) convoy.step();
  });
  if (fault) std::rethrow_exception(fault);
}

}  // namespace truetrack::pipeline::batch
