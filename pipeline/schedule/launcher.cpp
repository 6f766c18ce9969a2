#include "pipeline/schedule/launcher.h"

#include <algorithm>

#include "kernels/device_error.h"

namespace truetrack::pipeline::schedule {
namespace {

/// A launch makes some thirty calls of the runtime, whatever its width.
constexpr std::size_t kGoodWidth = 64;
constexpr std::size_t kMostWidth = 2 * kGoodWidth;

}  // namespace

Launcher::Launcher(kernels::Backend& backend, Pool& pool) : backend_(backend), pool_(pool) {
  for (std::thread& feeder : feeders_) feeder = std::thread([this] { feed(); });
}

Launcher::~Launcher() {
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  due_.notify_all();
  for (std::thread& feeder : feeders_) feeder.join();
}

void Launcher::add(Order& order) {
  const std::lock_guard lock(mutex_);
  orders_.push_back(&order);
  if (is_due()) due_.notify_one();
}

void Launcher::expect(std::size_t sequences) {
  const std::lock_guard lock(mutex_);
  good_width_ = std::clamp<std::size_t>((sequences + 1) / 2, 1, kGoodWidth);
  if (is_due()) due_.notify_one();
}

void Launcher::reconsider() {
  const std::lock_guard lock(mutex_);
  if (is_due()) due_.notify_one();
}

// While the GPU or all cores are busy, waiting for a wider launch costs nothing.
bool Launcher::is_due() const {
  return orders_.size() >= good_width_ || (!orders_.empty() && in_flight_ == 0 && pool_.has_idle_thread());
}

void Launcher::feed() {
  std::unique_ptr<kernels::Queue> queue;
  kernels::Launch launch;
  std::vector<Order*> taken;
  std::vector<Pool::Work> next;
  std::unique_lock lock(mutex_);
  while (true) {
    due_.wait(lock, [this] { return is_ending_ || is_due(); });
    if (is_ending_) return;
    const auto end = orders_.begin() + static_cast<std::ptrdiff_t>(std::min(orders_.size(), kMostWidth));
    taken.assign(orders_.begin(), end);
    orders_.erase(orders_.begin(), end);
    ++in_flight_;
    std::exception_ptr fault = failure_;
    lock.unlock();

    StageTimes times;
    try {
      launch.clear();
      for (const Order* order : taken) launch.add(*order->work);
      if (!fault && !queue) queue = backend_.open_queue();
      if (!fault) times = queue->run(launch);
    } catch (const kernels::OutOfDeviceMemory&) {
      fault = std::current_exception();
    } catch (const kernels::DeviceError&) {
      const std::lock_guard held(mutex_);
      fault = failure_ = std::current_exception();
    } catch (...) {
      fault = std::current_exception();
    }
    const auto width = static_cast<double>(taken.size());
    for (Order* order : taken) {
      order->times = {times.tracking_ms / width, times.motion_ms / width, times.bias_ms / width};
      order->fault = fault;
      next.push_back(order->then);
    }
    pool_.post(next);
    lock.lock();
    --in_flight_;
  }
}

}  // namespace truetrack::pipeline::schedule
