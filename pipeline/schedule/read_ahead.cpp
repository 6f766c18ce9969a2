#include "pipeline/schedule/read_ahead.h"

#include <algorithm>
#include <utility>

#include "kernels/device_error.h"
#include "kernels/stopwatch.h"

namespace truetrack::pipeline::schedule {
namespace {

const Camera& camera_of(const Calibration& rig, int camera) { return camera == 0 ? rig.left : rig.right; }

std::size_t pixels_of(const Camera& camera) { return static_cast<std::size_t>(camera.width) * camera.height; }

}  // namespace

ReadAhead::ReadAhead(Run& run, Pool& pool, PngFeed* feed, const Depth& depth, Pool::Work on_ready)
    : run_(run), pool_(pool), feed_(feed), depth_(depth), on_ready_(std::move(on_ready)) {
  depth_.on_device = std::max(depth_.on_device, depth_.on_host);
}

bool ReadAhead::is_ready() {
  const std::lock_guard lock(mutex_);
  if (in_use_ != nullptr) spare_.push_back(std::exchange(in_use_, nullptr));
  resume_reading();
  is_awaited_ = ahead_.empty() || ahead_.front()->unfinished > 0;
  return !is_awaited_;
}

bool ReadAhead::has_next() const {
  const std::lock_guard lock(mutex_);
  if (ahead_.front()->fault) std::rethrow_exception(ahead_.front()->fault);
  return ahead_.front()->is_present;
}

Frame& ReadAhead::take() {
  {
    const std::lock_guard lock(mutex_);
    in_use_ = ahead_.front();
    ahead_.pop_front();
    ++taken_;
    resume_reading();
    // Half of the depth is the time that a tray has to fill, and half is its time on the device.
    if (const std::size_t half = depth_.on_device / 2; feed_ != nullptr && half < ahead_.size())
      feed_->hurry(ahead_[half]->ticket);
  }
  Frame& frame = in_use_->frame;
  frame.decode_ms = 0;
  for (const Image& image : in_use_->images) {
    const Camera& camera = camera_of(*run_.rig, image.camera);
    frame.decode_ms += image.milliseconds;
    frame.on_device[image.camera] = {image.on_device, camera.width, camera.height,
                                     static_cast<std::size_t>(camera.width), Memory::kDevice};
    if (image.on_device != nullptr && !std::exchange(is_verified_, true)) verify(image);
  }
  frame.port = feed_ != nullptr ? &feed_->port() : nullptr;
  return frame;
}

void ReadAhead::verify(const Image& image) const {
  InputImage copy = image.slot->frame.image(image.camera);
  copy.decode();
  if (kernels::hash_of(copy.view()) != image.hash)
    throw kernels::DeviceError("its pixels of " + copy.origin() + " differ from the CPU's");
}

void ReadAhead::close(Pool::Work then) {
  std::unique_lock lock(mutex_);
  on_closed_ = std::move(then);
  for (const Slot* slot : ahead_) {
    if (slot->ticket != 0) feed_->hurry(slot->ticket);
  }
  ++activities_;
  end_activity(lock);
}

bool ReadAhead::wants_more() const {
  if (has_ended_ || on_closed_) return false;
  std::size_t depth = last_ticket_ != 0 ? depth_.on_device : depth_.on_host;
  // One frame past those expected tells whether the recording ends there. A run that goes on earns more.
  if (const std::size_t expected = run_.expected_frames; expected > 0)
    depth = std::min(depth, 1 + std::max(expected, taken_) - std::min(expected, taken_));
  return ahead_.size() < depth;
}

void ReadAhead::resume_reading() {
  if (is_reading_ || !wants_more()) return;
  is_reading_ = true;
  ++activities_;
  pool_.post([this] { read(); });
}

void ReadAhead::start_slot() {
  if (spare_.empty()) {
    spare_.push_back(&slots_.emplace_back());
    spare_.back()->index = slots_.size() - 1;
  }
  being_read_ = ahead_.emplace_back(spare_.back());
  spare_.pop_back();
  being_read_->images = {{{being_read_, 0}, {being_read_, 1}}};
  being_read_->dispatched = 0;
  // Both images are counted from the start, since the feed may be done with one before `add` returns.
  being_read_->unfinished = 3;
  activities_ += 2;
  being_read_->ticket = 0;
}

void ReadAhead::read() {
  std::unique_lock lock(mutex_);
  while (being_read_ != nullptr || wants_more()) {
    const bool is_new = being_read_ == nullptr;
    if (is_new) start_slot();
    Slot& slot = *being_read_;
    lock.unlock();

    std::exception_ptr fault;
    try {
      if (is_new) slot.is_present = run_.read(slot.frame);
      while (slot.is_present && !slot.frame.tracks && slot.dispatched < 2) {
        // Another thread may go on from here as soon as the feed is full.
        if (!dispatch(slot.images[slot.dispatched])) return;
        ++slot.dispatched;
      }
    } catch (...) {
      fault = std::current_exception();
    }

    lock.lock();
    being_read_ = nullptr;
    slot.unfinished -= 2 - slot.dispatched;
    activities_ -= 2 - slot.dispatched;
    has_ended_ = fault || !slot.is_present;
    last_ticket_ = slot.ticket;
    if (slot.ticket != 0 && (on_closed_ || ahead_.size() <= depth_.on_device / 2 + 1))
      feed_->hurry(slot.ticket);
    finish(slot, fault);
  }
  is_reading_ = false;
  end_activity(lock);
}

/// Returns false if the feed is full. It then posts `read` again.
bool ReadAhead::dispatch(Image& image) {
  const PngFeed::Answer answer = feed_ != nullptr ? offer_to_device(image) : PngFeed::Answer::kLeftToCpu;
  if (answer == PngFeed::Answer::kLeftToCpu) decode_on_pool(image);
  return answer != PngFeed::Answer::kFull;
}

PngFeed::Answer ReadAhead::offer_to_device(Image& image) {
  const kernels::Stopwatch stopwatch;
  const Calibration& rig = *run_.rig;
  const Camera& camera = camera_of(rig, image.camera);
  Slot& slot = *image.slot;
  PngSource source(slot.frame.image(image.camera));
  const std::optional<kernels::PngStream>& png = source.form();
  if (!png || png->width != camera.width || png->height != camera.height || lacks_device_memory_)
    return PngFeed::Answer::kLeftToCpu;
  const std::size_t pair_bytes = pixels_of(rig.left) + pixels_of(rig.right);
  try {
    if (!device_images_) device_images_ = feed_->port().allocate((depth_.on_device + 1) * pair_bytes);
  } catch (const kernels::OutOfDeviceMemory&) {
    lacks_device_memory_ = true;
    return PngFeed::Answer::kLeftToCpu;
  }

  const auto on_decoded = [this, &image](const kernels::PngJob& job, const std::exception_ptr& fault) {
    if (!fault && !job.is_decoded) return decode_on_pool(image);
    std::unique_lock lock(mutex_);
    image.on_device = job.pixels;
    image.hash = job.hash;
    finish(*image.slot, fault);
    end_activity(lock);
  };
  std::uint8_t* const pixels =
      device_images_.get() + slot.index * pair_bytes + image.camera * pixels_of(rig.left);
  PngFeed::Ticket ticket = 0;
  const PngFeed::Answer answer = feed_->add({source, pixels, on_decoded, [this] { read(); }}, ticket);
  if (answer != PngFeed::Answer::kTaken) return answer;
  const std::lock_guard lock(mutex_);
  slot.ticket = ticket;
  image.milliseconds += stopwatch.milliseconds();
  return answer;
}

void ReadAhead::decode_on_pool(Image& image) {
  pool_.post([this, &image] {
    std::exception_ptr fault;
    double milliseconds = 0;
    try {
      milliseconds = decode_timed(image.slot->frame.image(image.camera), camera_of(*run_.rig, image.camera));
    } catch (...) {
      fault = std::current_exception();
    }
    std::unique_lock lock(mutex_);
    image.milliseconds += milliseconds;
    finish(*image.slot, fault);
    end_activity(lock);
  });
}

void ReadAhead::finish(Slot& slot, const std::exception_ptr& fault) {
  if (fault) slot.fault = fault;
  if (--slot.unfinished == 0 && &slot == ahead_.front() && std::exchange(is_awaited_, false))
    pool_.post(on_ready_);
}

/// The object may be gone when this returns.
void ReadAhead::end_activity(std::unique_lock<std::mutex>& lock) {
  if (--activities_ > 0 || !on_closed_) return;
  Pool& pool = pool_;
  Pool::Work then = on_closed_;
  lock.unlock();
  pool.post(std::move(then));
}

}  // namespace truetrack::pipeline::schedule
