#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/io/input_file.h"
#include "pipeline/io/output_file.h"
#include "pipeline/report/snapshot.h"
#include "pipeline/results/map_results.h"
#include "truetrack/options.h"
#include "truetrack/result.h"

/// A finished chunk is two files: `N.frames`, with every bit of each frame's result, and then `N.json`. With
/// a map there is only one chunk, and the map's files lie beside it.
namespace truetrack::pipeline::batch {

struct ChunkFrame {
  /// Stored as it lies in memory.
  struct Values {
    Result result;  ///< Its world is the chunk's first frame.
    host::Notes notes;
    State state;
    Pose truth;
    double decode_ms = 0;
    std::array<std::uint32_t, 2> image_hashes{};  ///< They show that two chunks mean the same frame.
    std::uint32_t has_truth = 0;
    std::uint32_t missing_images = 0;
  } values;
  std::vector<std::string> warnings;  ///< It ends with the fault of each missing image.
};

/// Whether both cameras measured the step into the frame.
inline bool is_measured(const Result& result) {
  return result.status == Status::kTracked && result.inliers > 0;
}

struct ChunkFacts {
  std::size_t first = 0;
  std::size_t end = 0;  ///< One past the last frame.
  bool ends_recording = false;
  std::vector<std::string> closing_warnings;  ///< From reading past the recording's last frame.

  std::string layout;
  std::string calibration_file;
  double focal_px = 0;
  double baseline_m = 0;
  bool used_imu = false;
  Backend backend = Backend::kCpu;
  double wall_s = 0;
  Pictures pictures;
};

class ChunkWriter {
 public:
  ChunkWriter(const std::filesystem::path& folder, std::size_t chunk);

  void add(const ChunkFrame& frame);
  void add_map(const MapResults& map);
  void commit(const ChunkFacts& facts);

 private:
  std::filesystem::path facts_file_;
  OutputFile frames_;
  std::size_t bytes_ = 0;
};

/// Empty unless this release has stored the chunk whole.
std::optional<ChunkFacts> read_chunk_facts(const std::filesystem::path& folder, std::size_t chunk);

/// What `add_map` has stored. Throws std::runtime_error unless it is whole.
MapResults read_chunk_map(const std::filesystem::path& folder);

class ChunkReader {
 public:
  /// Throws std::runtime_error unless the chunk is stored whole.
  ChunkReader(const std::filesystem::path& folder, std::size_t chunk);

  [[nodiscard]] std::size_t chunk() const { return chunk_; }
  [[nodiscard]] const ChunkFacts& facts() const { return facts_; }

  /// Counts the frames from `first`, before any is read.
  void renumber(std::size_t first);

  /// By its number in the recording, which may not fall from one call to the next.
  const ChunkFrame& frame(std::size_t number);

 private:
  void read_exactly(void* bytes, std::size_t count);

  std::size_t chunk_;
  ChunkFacts facts_;
  InputFile frames_;
  std::size_t next_;
  ChunkFrame frame_;
};

}  // namespace truetrack::pipeline::batch
