#pragma once

// How a batch's images reach a device ahead of their frames: PNGs compressed, and others in pinned memory.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/math/image.h"
#include "truetrack/frame.h"

namespace truetrack::kernels {

class Sequence;

/// The zlib stream of a PNG that is not interlaced, which is the data of its IDAT chunks.
struct PngStream {
  int width = 0;
  int height = 0;
  int channels = 1;      ///< Grey, grey with alpha, RGB or RGBA.
  int sample_bytes = 1;  ///< Two only for grey.
  std::size_t bytes = 0;
};

struct PngJob {
  PngStream png;
  std::uint8_t* stream = nullptr;  ///< As the tray has reserved it.
  std::uint8_t* pixels = nullptr;  ///< On the device. It gets 8-bit grey, with no gaps between the rows.
  /// False if the stream is damaged or unusual, which leaves it to the CPU's decoder.
  bool is_decoded = false;
  std::uint32_t hash = 0;  ///< `hash_of` the pixels.
};

inline std::uint32_t hash_of(const ImageView& image) {
  std::uint32_t hash = 0;
  for (int y = 0; y < image.height; ++y) {
    for (int x = 0; x < image.width; ++x)
      hash += hash_term(y * image.width + x, image.data[y * image.pitch + x]);
  }
  return hash;
}

/// Pinned memory that files are read into, and that goes to the device in one piece to be decoded. One thread
/// at a time may call it, while any write to what they have reserved.
class PngTray {
 public:
  virtual ~PngTray() = default;

  /// False for a stream that is better left to the CPU. Any thread may ask at any time.
  [[nodiscard]] virtual bool takes(const PngStream& png) const = 0;

  /// Room for `png.bytes` of a stream that it takes, or null until it is emptied.
  virtual std::uint8_t* reserve(const PngStream& png) = 0;

  /// Takes one job or more, and returns without waiting. A job may have fewer bytes than were reserved for
  /// it.
  virtual void submit(const std::vector<PngJob>& jobs) = 0;

  /// Waits for the jobs that were submitted, fills in their results, and empties the tray.
  virtual void collect(std::vector<PngJob>& jobs) = 0;
};

/// Any thread may call it.
class ImagePort {
 public:
  virtual ~ImagePort() = default;

  // These two throw OutOfDeviceMemory.
  virtual std::unique_ptr<PngTray> open_tray() = 0;
  /// Device memory for decoded images.
  virtual std::shared_ptr<std::uint8_t> allocate(std::size_t bytes) = 0;

  /// Copies a host image to where the sequence's next launch can read it. The one before has to be collected.
  virtual ImageView stage(Sequence& sequence, int camera, const ImageView& image) = 0;

  /// Copies a decoded image to the host, with no gaps between the rows, and waits for it.
  virtual void download(const ImageView& image, std::uint8_t* pixels) = 0;
};

}  // namespace truetrack::kernels
