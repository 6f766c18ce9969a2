#include "pipeline/schedule/scheduler.h"

#include <fmt/core.h>
#include <sys/resource.h>
#include <tbb/info.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "kernels/device_error.h"

namespace truetrack::pipeline::schedule {
namespace {

std::size_t usable_threads(int threads) {
  const int cores = tbb::info::default_concurrency();
  return threads > 0 ? std::min(threads, cores) : cores;
}

/// Two launches are on the device, and as many sequences are on the pool or wait for it.
std::size_t width_of(const BackendChoice& gpu) {
  return std::clamp<std::size_t>(std::size_t{2} * gpu.multiprocessors, 32, 512);
}

/// For the decoded images that wait on a GPU. An H100 gets about 9,000 of KITTI's.
std::size_t image_bytes_of(const BackendChoice& gpu) {
  constexpr std::size_t kBytesPerMultiprocessor = std::size_t{32} << 20U;
  return std::min(kBytesPerMultiprocessor * gpu.multiprocessors, gpu.memory_bytes / 8);
}

/// A run keeps its tables and its results open.
std::size_t most_open_runs() {
  constexpr rlim_t kFilesPerRun = 8;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  return std::max<rlim_t>(files.rlim_cur / kFilesPerRun, 1);
}

}  // namespace

Scheduler::Device::Device(const BackendChoice& chosen, Pool& pool)
    : backend(chosen), full_width(pool.threads()), width(full_width), most_heavy(full_width) {
  if (backend.kind != Backend::kCuda) return;
  width = full_width = width_of(backend);
  // Videos, bags and maps keep the cores busy, so a few for each are enough.
  most_heavy = std::max<std::size_t>(4 * pool.threads(), 8);
  launcher.emplace(*backend.backend, pool);
  if (kernels::ImagePort* port = backend.backend->image_port()) feed.emplace(*port, pool);
}

std::size_t Scheduler::Device::room() const {
  return std::min(width - std::min(flights, width), most_heavy - heavy);
}

Scheduler::Scheduler(int threads) : pool_(usable_threads(threads), [this] { on_idle(); }) {}

Scheduler::~Scheduler() {
  stop();
  while (!wait_for(std::chrono::hours(1))) continue;
  pool_.join();
}

void Scheduler::use(const std::vector<BackendChoice>& backends) {
  const std::lock_guard lock(mutex_);
  if (!backends.front().note.empty()) warnings_.push_back(backends.front().note);
  const bool has_gpus = backends.front().kind == Backend::kCuda;
  cpu_.emplace(has_gpus ? choose_backend({Backend::kCpu}) : backends.front(), pool_);
  for (std::size_t i = 0; has_gpus && i < backends.size(); ++i) {
    Device& gpu = gpus_.emplace_back(backends[i], pool_);
    gpu.width = gpu.full_width = std::clamp<std::size_t>(most_open_runs() / backends.size(), 1, gpu.width);
  }
  has_devices_ = true;
}

void Scheduler::add(std::vector<Task> tasks) {
  const std::lock_guard lock(mutex_);
  std::move(tasks.begin(), tasks.end(), std::back_inserter(waiting_));
  admit();
}

void Scheduler::prepare(std::vector<Pool::Work> preparations) {
  const std::lock_guard lock(mutex_);
  std::move(preparations.begin(), preparations.end(), std::back_inserter(preparations_));
  admit();
}

void Scheduler::stop() {
  const std::lock_guard lock(mutex_);
  stop_ = true;
  admit();
}

bool Scheduler::wait_for(std::chrono::milliseconds time) {
  std::unique_lock lock(mutex_);
  return quiet_.wait_for(lock, time, [this] { return seated_.empty() && preparing_ + ending_ == 0; });
}

std::vector<std::string> Scheduler::take_warnings() {
  const std::lock_guard lock(mutex_);
  return std::exchange(warnings_, {});
}

void Scheduler::on_idle() {
  if (!has_devices_) return;
  for (Device& gpu : gpus_) gpu.launcher->reconsider();
}

std::vector<Scheduler::Device*> Scheduler::serving() {
  std::vector<Device*> devices;
  for (Device& gpu : gpus_) {
    if (!gpu.has_failed) devices.push_back(&gpu);
  }
  if (devices.empty() && cpu_) devices.push_back(&*cpu_);
  return devices;
}

void Scheduler::admit() {
  quiet_.notify_all();
  if (stop_) return;
  while (!left_to_cpu_.empty() && cpu_->room() > 0) start(left_to_cpu_, *cpu_);
  const std::vector<Device*> devices = serving();
  while (!waiting_.empty()) {
    Device* const emptiest = *std::min_element(devices.begin(), devices.end(), [](Device* a, Device* b) {
      return std::pair(a->room() == 0, a->flights) < std::pair(b->room() == 0, b->flights);
    });
    if (emptiest->room() == 0) return;
    start(waiting_, *emptiest);
  }
  std::size_t room = devices.empty() ? pool_.threads() : 0;
  for (const Device* device : devices) room += device->room();
  for (; !preparations_.empty() && preparing_ < std::min(room, pool_.threads()); preparations_.pop_front()) {
    ++preparing_;
    pool_.post([this, preparation = std::move(preparations_.front())] {
      if (!stop_) preparation();
      const std::lock_guard lock(mutex_);
      --preparing_;
      admit();
    });
  }
}

void Scheduler::start(std::deque<Task>& from, Device& device) {
  constexpr std::size_t kMostHostFrames = 8;
  // The flights that will share the device's memory and the cores, as far as can be told.
  const std::size_t peers = std::min(device.flights + from.size() + preparations_.size(), device.width);
  const Place place = seated_.emplace(seated_.end(), std::move(from.front()), device);
  from.pop_front();
  ++device.flights;
  ++device.heavy;
  if (device.launcher) device.launcher->expect(device.flights);

  const auto on_light = [this, place] {
    const std::lock_guard lock(mutex_);
    place->is_heavy = false;
    --place->device.heavy;
    admit();
  };
  const auto on_landed = [this, place](bool is_committed, const std::exception_ptr& fault) {
    settle(place, is_committed, fault);
  };
  const Flight::Seat seat{device.backend,
                          device.launcher ? &*device.launcher : nullptr,
                          device.feed ? &*device.feed : nullptr,
                          image_bytes_of(device.backend) / peers,
                          std::clamp<std::size_t>(pool_.threads() / (2 * peers), 1, kMostHostFrames),
                          stop_,
                          device.has_failed,
                          frames_};
  place->flight.emplace(place->task, pool_, seat, Flight::Calls{on_light, on_landed});
}

void Scheduler::settle(Place place, bool is_committed, const std::exception_ptr& fault) {
  std::unique_lock lock(mutex_);
  std::list<Seated> landed;
  landed.splice(landed.end(), seated_, place);
  Device& device = place->device;
  const bool has_ended = is_committed || !recover(*place, fault);
  --device.flights;
  if (place->is_heavy) --device.heavy;
  if (device.launcher) device.launcher->expect(device.flights);
  ++ending_;
  admit();
  lock.unlock();

  if (has_ended) place->task.on_end(fault);
  landed.clear();
  lock.lock();
  --ending_;
  quiet_.notify_all();
}

bool Scheduler::recover(Seated& seated, const std::exception_ptr& fault) {
  Device& device = seated.device;
  const int gpu = device.backend.device;
  std::deque<Task>* queue = &waiting_;
  try {
    if (fault) std::rethrow_exception(fault);
  } catch (const kernels::OutOfDeviceMemory&) {
    if (seated.width == 1) {
      queue = &left_to_cpu_;
      device.width = device.full_width;  // The others may well have fitted.
      if (!std::exchange(has_warned_of_memory_, true)) {
        warnings_.push_back(
            fmt::format("GPU {} has too little free memory for {}. What does not fit runs on the CPU.", gpu,
                        seated.task.name));
      }
    } else if (seated.width <= device.width) {  // Otherwise that lack has been answered already.
      device.width = std::max<std::size_t>(std::min(device.flights, device.width) * 3 / 4, 1);
    }
  } catch (const kernels::DeviceError& error) {
    if (!device.has_failed.exchange(true)) {
      warnings_.push_back(fmt::format("GPU {} has failed, and {} its work: {}.", gpu,
                                      serving().front() == &*cpu_ ? "the CPU takes" : "the others take",
                                      error.what()));
    }
  } catch (...) {
    return false;
  }
  queue->push_front(std::move(seated.task));
  return true;
}

}  // namespace truetrack::pipeline::schedule
