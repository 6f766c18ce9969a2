#include "pipeline/schedule/flight.h"

#include <utility>

#include "pipeline/loop/frame_loop.h"

namespace truetrack::pipeline::schedule {
namespace {

/// A PNG takes the device about as long as tracking fifty frames, one after another. The depth is a power of
/// two, so that one flight's memory suits the next.
std::size_t device_depth(const Calibration& rig, std::size_t image_bytes) {
  constexpr std::size_t kMostFrames = 128;
  const std::size_t pair_bytes = static_cast<std::size_t>(rig.left.width) * rig.left.height +
                                 static_cast<std::size_t>(rig.right.width) * rig.right.height;
  std::size_t frames = kMostFrames;
  while (frames > 2 && frames * pair_bytes > image_bytes) frames /= 2;
  return frames;
}

}  // namespace

Flight::Flight(const Task& task, Pool& pool, const Seat& seat, Calls calls)
    : task_(task), pool_(pool), seat_(seat), calls_(std::move(calls)) {
  order_.then = [this] { attempt(&Flight::resume); };
  pool.post([this] { attempt(&Flight::open); });
}

// A step that returns false has handed the flight on, and another thread may already have it.
void Flight::attempt(bool (Flight::*step)()) {
  try {
    if (!(this->*step)()) return;
  } catch (...) {
    fault_ = std::current_exception();
  }
  frames_ ? frames_->close([this] { land(); }) : land();
}

bool Flight::open() {
  if (!seat_.stop) run_ = task_.open(seat_.backend.kind, seat_.stop);
  if (!run_) return true;
  engine_.emplace(*run_->rig, run_->options, seat_.backend.backend, host::Engine::Launches::kShared);
  order_.work = &engine_->work();
  if (seat_.launcher == nullptr) queue_ = seat_.backend.backend->open_queue();
  frames_.emplace(*run_, pool_, seat_.feed,
                  ReadAhead::Depth{seat_.host_frames, device_depth(*run_->rig, seat_.image_bytes)},
                  [this] { attempt(&Flight::advance); });
  return advance();
}

bool Flight::resume() {
  if (order_.fault) std::rethrow_exception(order_.fault);
  engine_->resume(order_.times);
  return advance();
}

bool Flight::advance() {
  while (!seat_.stop && !seat_.has_failed) {
    if (!engine_->work().empty()) {
      if (!queue_) {
        seat_.launcher->add(order_);
        return false;
      }
      engine_->resume(queue_->run(engine_->work()));
    } else if (frame_ != nullptr) {
      filter_frame(*std::exchange(frame_, nullptr), *engine_, run_->observers);
      ++seat_.frames;
    } else if (!frames_->is_ready()) {
      return false;
    } else if (const bool has_next = frames_->has_next(); !has_next || run_->has_enough()) {
      is_at_end_ = !has_next;
      break;
    } else {
      start_frame();
    }
  }
  return true;
}

void Flight::start_frame() {
  Frame& frame = *(frame_ = &frames_->take());
  if (std::exchange(is_first_, false) && frame.on_device[0].data != nullptr && !run_->is_heavy)
    calls_.on_light();
  announce_frame(frame, &*engine_, run_->observers);
  if (frame.tracks) return engine_->start(*frame.tracks);
  StereoFrame images = frame.images();
  for (const auto& [image, camera] : {std::pair(&images.left, 0), std::pair(&images.right, 1)}) {
    if (frame.port != nullptr && image->data != nullptr && image->memory == Memory::kHost)
      *image = frame.port->stage(engine_->sequence(), camera, *image);
  }
  engine_->start(images);
}

void Flight::land() {
  queue_.reset();
  engine_.reset();
  frames_.reset();
  try {
    if (is_at_end_) run_->commit(*is_at_end_);
  } catch (...) {
    fault_ = std::current_exception();
  }
  run_.reset();
  // The call destroys the flight.
  const auto on_landed = std::move(calls_.on_landed);
  on_landed(is_at_end_ && !fault_, std::exception_ptr(fault_));
}

}  // namespace truetrack::pipeline::schedule
