#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <exception>
#include <list>
#include <mutex>
#include <thread>
#include <vector>

#include "kernels/image_port.h"
#include "pipeline/io/images/png_source.h"
#include "pipeline/schedule/pool.h"

namespace truetrack::pipeline::schedule {

/// Has one GPU decode the PNGs of all its sequences. The pool's threads read files into one tray while two
/// others are on the device. A tray goes there once it is full, or once a sequence will soon need it.
class PngFeed {
 public:
  /// Names the tray that an image went into. Later trays have higher ones, and none has zero.
  using Ticket = std::uint64_t;
  /// Gets the job with its results, or else the device's fault. It runs on the feed's thread, so it has to be
  /// short.
  using OnDecoded = std::function<void(const kernels::PngJob&, const std::exception_ptr&)>;

  struct Request {
    PngSource& source;
    std::uint8_t* pixels;  ///< On the device.
    OnDecoded on_decoded;
    Pool::Work on_room;  ///< It is posted later if the answer is `kFull`.
  };
  enum class Answer { kTaken, kLeftToCpu, kFull };

  PngFeed(kernels::ImagePort& port, Pool& pool);
  PngFeed(const PngFeed&) = delete;
  PngFeed& operator=(const PngFeed&) = delete;
  /// No image may be left.
  ~PngFeed();

  [[nodiscard]] kernels::ImagePort& port() const { return port_; }

  /// Reads the file on the calling thread. Sets `ticket` if it is taken.
  Answer add(Request request, Ticket& ticket);

  /// Sends the tray as soon as the device can take it, however little it holds.
  void hurry(Ticket ticket);

 private:
  struct Load {
    std::unique_ptr<kernels::PngTray> tray;
    std::vector<kernels::PngJob> jobs = {};
    std::vector<OnDecoded> on_decoded = {};
    int writers = 0;
  };

  bool start_filling(std::unique_lock<std::mutex>& lock);
  void seal();
  void feed();

  kernels::ImagePort& port_;
  Pool& pool_;
  std::mutex mutex_;
  std::condition_variable due_;
  std::list<Load> loads_;
  std::size_t most_loads_ = 3;
  bool is_growing_ = false;
  std::vector<Load*> empty_;
  Load* filling_ = nullptr;
  std::atomic<Ticket> filling_ticket_{1};
  std::atomic<Ticket> hurried_{0};
  std::deque<Load*> sealed_;
  std::vector<Pool::Work> waiting_;
  std::exception_ptr failure_;
  bool is_ending_ = false;
  std::array<std::thread, 2> feeders_;
};

}  // namespace truetrack::pipeline::schedule
