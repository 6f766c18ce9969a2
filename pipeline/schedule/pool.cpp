#include "pipeline/schedule/pool.h"

#include <algorithm>
#include <utility>

namespace truetrack::pipeline::schedule {
namespace {

thread_local std::thread::id pool_thread;

}  // namespace

Pool::Pool(std::size_t threads, std::function<void()> on_idle)
    : on_idle_(std::move(on_idle)), surplus_threads_(static_cast<std::ptrdiff_t>(threads)) {
  try {
    const std::lock_guard lock(mutex_);
    while (threads_.size() < threads) threads_.emplace_back([this] { serve(); });
  } catch (...) {
    join();
    throw;
  }
}

void Pool::join() {
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  posted_.notify_all();
  for (std::thread& thread : threads_) {
    if (thread.joinable()) thread.join();
  }
}

void Pool::post(Work work) {
  {
    const std::lock_guard lock(mutex_);
    queue_.push_back({std::move(work), pool_thread});
    --surplus_threads_;
  }
  posted_.notify_one();
}

void Pool::post(std::vector<Work>& works) {
  {
    const std::lock_guard lock(mutex_);
    for (Work& work : works) queue_.push_back({std::move(work), pool_thread});
    surplus_threads_ -= static_cast<std::ptrdiff_t>(works.size());
  }
  works.size() > 1 ? posted_.notify_all() : posted_.notify_one();
  works.clear();
}

// Near the front a thread passes over what other threads have posted, so that a sequence's images stay in
// one core's cache while every core has a sequence.
Pool::Work Pool::take() {
  const auto near =
      queue_.begin() + static_cast<std::ptrdiff_t>(std::min(queue_.size(), 3 * threads_.size()));
  auto chosen = std::find_if(queue_.begin(), near, [](const Posted& posted) {
    return posted.home == pool_thread || posted.home == std::thread::id();
  });
  if (chosen == near) chosen = queue_.begin();
  Work work = std::move(chosen->work);
  queue_.erase(chosen);
  return work;
}

void Pool::serve() {
  pool_thread = std::this_thread::get_id();
  while (true) {
    std::unique_lock lock(mutex_);
    posted_.wait(lock, [this] { return is_ending_ || !queue_.empty(); });
    if (queue_.empty()) return;
    {
      const Work work = take();
      lock.unlock();
      work();
    }
    if (++surplus_threads_ > 0) on_idle_();
  }
}

}  // namespace truetrack::pipeline::schedule
