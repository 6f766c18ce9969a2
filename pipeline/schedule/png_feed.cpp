#include "pipeline/schedule/png_feed.h"

#include <utility>

#include "kernels/device_error.h"

namespace truetrack::pipeline::schedule {

PngFeed::PngFeed(kernels::ImagePort& port, Pool& pool) : port_(port), pool_(pool) {
  for (std::thread& feeder : feeders_) feeder = std::thread([this] { feed(); });
}

PngFeed::~PngFeed() {
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  due_.notify_all();
  for (std::thread& feeder : feeders_) feeder.join();
}

PngFeed::Answer PngFeed::add(Request request, Ticket& ticket) {
  const kernels::PngStream& png = request.source.form().value();
  std::unique_lock lock(mutex_);
  std::uint8_t* stream = nullptr;
  while (stream == nullptr) {
    if (failure_) std::rethrow_exception(failure_);
    if (most_loads_ == 0 || (!loads_.empty() && !loads_.front().tray->takes(png))) return Answer::kLeftToCpu;
    if (filling_ != nullptr) {
      stream = filling_->tray->reserve(png);
      if (stream == nullptr) seal();
    } else if (!start_filling(lock)) {
      waiting_.push_back(std::move(request.on_room));
      return Answer::kFull;
    }
  }
  Load& load = *filling_;
  const std::size_t index = load.jobs.size();
  load.jobs.push_back({png, stream, request.pixels});
  load.on_decoded.push_back(std::move(request.on_decoded));
  ++load.writers;
  ticket = filling_ticket_;
  lock.unlock();

  const std::size_t bytes = request.source.read_stream(stream);
  lock.lock();
  load.jobs[index].png.bytes = bytes;
  if (--load.writers == 0 && &load != filling_) due_.notify_all();
  return Answer::kTaken;
}

// Returns false if it takes waiting. Pinning a new tray is slow, so that is done without the lock.
bool PngFeed::start_filling(std::unique_lock<std::mutex>& lock) {
  if (!empty_.empty()) {
    filling_ = empty_.back();
    empty_.pop_back();
    return true;
  }
  if (is_growing_ || loads_.size() == most_loads_) return false;
  is_growing_ = true;
  lock.unlock();
  std::unique_ptr<kernels::PngTray> tray;
  std::exception_ptr fault;
  try {
    tray = port_.open_tray();
  } catch (const kernels::OutOfDeviceMemory&) {
    // Fewer trays will do.
  } catch (...) {
    fault = std::current_exception();
  }
  lock.lock();
  is_growing_ = false;
  if (fault) failure_ = fault;
  if (tray) {
    empty_.push_back(&loads_.emplace_back(Load{std::move(tray)}));
  } else {
    most_loads_ = loads_.size();
  }
  pool_.post(waiting_);
  return true;
}

void PngFeed::seal() {
  sealed_.push_back(std::exchange(filling_, nullptr));
  ++filling_ticket_;
  due_.notify_all();
}

void PngFeed::hurry(Ticket ticket) {
  if (ticket != filling_ticket_ || ticket == hurried_) return;
  const std::lock_guard lock(mutex_);
  if (ticket != filling_ticket_) return;
  hurried_ = ticket;
  due_.notify_all();
}

void PngFeed::feed() {
  std::unique_lock lock(mutex_);
  while (!is_ending_) {
    if (sealed_.empty() && hurried_ == filling_ticket_) seal();
    if (sealed_.empty() || sealed_.front()->writers > 0) {
      due_.wait(lock);
      continue;
    }
    Load& load = *sealed_.front();
    sealed_.pop_front();
    std::exception_ptr fault = failure_;
    lock.unlock();

    try {
      if (!fault) {
        load.tray->submit(load.jobs);
        load.tray->collect(load.jobs);
      }
    } catch (...) {
      fault = std::current_exception();
    }
    for (std::size_t i = 0; i < load.jobs.size(); ++i) load.on_decoded[i](load.jobs[i], fault);
    load.jobs.clear();
    load.on_decoded.clear();

    lock.lock();
    if (fault) failure_ = fault;
    empty_.push_back(&load);
    pool_.post(waiting_);
  }
}

}  // namespace truetrack::pipeline::schedule
