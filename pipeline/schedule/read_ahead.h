#pragma once

#include <array>
#include <deque>
#include <exception>
#include <mutex>
#include <vector>

#include "pipeline/schedule/png_feed.h"
#include "pipeline/schedule/task.h"

namespace truetrack::pipeline::schedule {

/// Reads one run's frames before they are due, and has their images decoded: PNGs by a GPU if there is a
/// feed, and all others on the pool. No call waits. The CPU decodes any PNG that the GPU refuses, so all
/// warnings come from its decoder.
class ReadAhead {
 public:
  /// How many frames to hold beside the one in use.
  struct Depth {
    std::size_t on_host = 1;
    std::size_t on_device = 2;
  };

  /// `feed` may be null. `on_ready` is posted after each `is_ready` that was false.
  ReadAhead(Run& run, Pool& pool, PngFeed* feed, const Depth& depth, Pool::Work on_ready);
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;

  /// Whether the next frame is decoded, or known not to exist. It ends the use of the frame before.
  bool is_ready();
  /// Once it is ready. Throws what went wrong in reading or decoding that frame.
  [[nodiscard]] bool has_next() const;
  /// Throws DeviceError if the first image that the GPU has decoded differs from the CPU's.
  Frame& take();

  /// Reads no more, and posts `then` once it may be destroyed.
  void close(Pool::Work then);

 private:
  struct Slot;
  struct Image {
    Slot* slot = nullptr;
    int camera = 0;
    std::uint8_t* on_device = nullptr;  ///< Its place there, if the feed has taken it.
    std::uint32_t hash = 0;
    double milliseconds = 0;  ///< Of the host's work.
  };
  struct Slot {
    std::size_t index = 0;
    Frame frame;
    bool is_present = false;
    std::exception_ptr fault;
    std::array<Image, 2> images;
    int dispatched = 0;  ///< Images.
    int unfinished = 0;  ///< Its reading and its images.
    PngFeed::Ticket ticket = 0;
  };

  [[nodiscard]] bool wants_more() const;
  void resume_reading();
  void start_slot();
  void read();
  bool dispatch(Image& image);
  PngFeed::Answer offer_to_device(Image& image);
  void decode_on_pool(Image& image);
  void finish(Slot& slot, const std::exception_ptr& fault);
  void end_activity(std::unique_lock<std::mutex>& lock);
  void verify(const Image& image) const;

  Run& run_;
  Pool& pool_;
  PngFeed* feed_;
  Depth depth_;
  Pool::Work on_ready_;
  bool is_verified_ = false;

  // The reader's.
  std::shared_ptr<std::uint8_t> device_images_;  ///< A pair for each slot.
  bool lacks_device_memory_ = false;
  Slot* being_read_ = nullptr;

  mutable std::mutex mutex_;
  std::deque<Slot> slots_;
  std::vector<Slot*> spare_;  ///< The latest is reused first, so that few slots ever hold pixels.
  std::deque<Slot*> ahead_;
  Slot* in_use_ = nullptr;
  std::size_t taken_ = 0;
  PngFeed::Ticket last_ticket_ = 0;  ///< Zero unless the last frame that was read went to the device.
  bool is_reading_ = false;
  bool has_ended_ = false;
  bool is_awaited_ = false;
  int activities_ = 0;  ///< The reader, and each image that is being decoded.
  Pool::Work on_closed_;
};

}  // namespace truetrack::pipeline::schedule
