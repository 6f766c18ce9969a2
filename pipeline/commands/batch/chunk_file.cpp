#include "pipeline/commands/batch/chunk_file.h"

#include <nlohmann/json.hpp>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "pipeline/commands/batch/record.h"

namespace truetrack::pipeline {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Picture, frame, svg)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Pictures, usual, evidence)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MapPiece, first_frame, last_frame, frames, in_given_map)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MapSummary, keyframes, points, localised_frames, loops, pieces, ate_m,
                                   doubt, chart)

namespace batch {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ChunkFacts, first, end, ends_recording, closing_warnings, layout,
                                   calibration_file, focal_px, baseline_m, used_imu, backend, wall_s,
                                   pictures)

namespace {

constexpr const char* kMapRecord = "map_summary.json";
/// Of the frames' values. A chunk of another version is run again.
constexpr int kChunkVersion = 2;

static_assert(std::is_trivially_copyable_v<ChunkFrame::Values>);

std::filesystem::path chunk_path(const std::filesystem::path& folder, std::size_t chunk,
                                 const char* extension) {
  return folder / (std::to_string(chunk) + extension);
}

std::runtime_error damaged_chunk(const std::filesystem::path& file) {
  return std::runtime_error(file.string() + ": the chunk is missing or damaged. Run the batch again.");
}

ChunkFacts required_facts(const std::filesystem::path& folder, std::size_t chunk) {
  std::optional<ChunkFacts> facts = read_chunk_facts(folder, chunk);
  if (!facts) throw damaged_chunk(chunk_path(folder, chunk, ".json"));
  return std::move(*facts);
}

}  // namespace

ChunkWriter::ChunkWriter(const std::filesystem::path& folder, std::size_t chunk)
    : facts_file_(chunk_path(folder, chunk, ".json")), frames_(chunk_path(folder, chunk, ".frames")) {}

// The values, the number of warnings, and the size and text of each.
void ChunkWriter::add(const ChunkFrame& frame) {
  const auto put = [this](const void* bytes, std::size_t count) {
    frames_.write({static_cast<const char*>(bytes), count});
    bytes_ += count;
  };
  const auto put_size = [&](std::uint64_t size) { put(&size, sizeof size); };
  put(&frame.values, sizeof frame.values);
  put_size(frame.warnings.size());
  for (const std::string& warning : frame.warnings) {
    put_size(warning.size());
    put(warning.data(), warning.size());
  }
}

void ChunkWriter::add_map(const MapResults& map) {
  nlohmann::json record = {{"summary", map.summary}};
  for (const auto& [name, bytes] : map.files) {
    write_file(facts_file_.parent_path() / name, bytes);
    record["files"][name] = bytes.size();
  }
  write_record(facts_file_.parent_path() / kMapRecord, record);
}

MapResults read_chunk_map(const std::filesystem::path& folder) {
  nlohmann::json record = read_record(folder / kMapRecord);
  // Without its record the chunk counts as missing, so the next batch runs it again.
  const auto damaged = [&folder](const std::string& name) {
    std::filesystem::remove(chunk_path(folder, 0, ".json"));
    return damaged_chunk(folder / name);
  };
  if (record.empty()) throw damaged(kMapRecord);
  MapResults map{record["summary"].get<MapSummary>(), {}};
  for (const auto& [name, size] : record["files"].items()) {
    if (std::error_code absent; size != std::filesystem::file_size(folder / name, absent))
      throw damaged(name);
    std::string& bytes = map.files[name] = std::string(size.get<std::size_t>(), '\0');
    if (InputFile(folder / name).read(bytes.data(), bytes.size()) != bytes.size()) throw damaged(name);
  }
  return map;
}

void ChunkWriter::commit(const ChunkFacts& facts) {
  frames_.commit();
  write_record(facts_file_, {{"facts", facts},
                             {"bytes", bytes_},
                             {"release", TRUETRACK_VERSION},
                             {"chunk_version", kChunkVersion},
                             {"frame_bytes", sizeof(ChunkFrame::Values)}});
}

std::optional<ChunkFacts> read_chunk_facts(const std::filesystem::path& folder, std::size_t chunk) {
  nlohmann::json record = read_record(chunk_path(folder, chunk, ".json"));
  std::error_code absent;
  const std::uintmax_t bytes = std::filesystem::file_size(chunk_path(folder, chunk, ".frames"), absent);
  if (absent || record["bytes"] != bytes || record["release"] != TRUETRACK_VERSION ||
      record["chunk_version"] != kChunkVersion || record["frame_bytes"] != sizeof(ChunkFrame::Values))
    return std::nullopt;
  return record["facts"].get<ChunkFacts>();
}

ChunkReader::ChunkReader(const std::filesystem::path& folder, std::size_t chunk)
    : chunk_(chunk),
      facts_(required_facts(folder, chunk)),
      frames_(chunk_path(folder, chunk, ".frames")),
      next_(facts_.first) {}

void ChunkReader::renumber(std::size_t first) {
  const auto move = [first, old = facts_.first](std::size_t& number) { number = number - old + first; };
  move(facts_.pictures.usual.frame);
  for (auto& [code, picture] : facts_.pictures.evidence) move(picture.frame);
  move(facts_.end);
  facts_.first = next_ = first;
}

void ChunkReader::read_exactly(void* bytes, std::size_t count) {
  if (frames_.read(bytes, count) != count) throw damaged_chunk(frames_.path());
}

const ChunkFrame& ChunkReader::frame(std::size_t number) {
  const auto read_size = [this] {
    constexpr std::uint64_t kImplausible = 1U << 24U;
    std::uint64_t size = 0;
    read_exactly(&size, sizeof size);
    if (size >= kImplausible) throw damaged_chunk(frames_.path());
    return size;
  };
  for (; next_ <= number; ++next_) {
    read_exactly(&frame_.values, sizeof frame_.values);
    frame_.warnings.resize(read_size());
    for (std::string& warning : frame_.warnings) {
      warning.resize(read_size());
      read_exactly(warning.data(), warning.size());
    }
  }
  return frame_;
}

}  // namespace batch
}  // namespace truetrack::pipeline
