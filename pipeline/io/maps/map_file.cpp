#include "pipeline/io/maps/map_file.h"

#include <libdeflate.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>

#include "pipeline/io/input_error.h"
#include "pipeline/io/input_file.h"
#include "pipeline/io/maps/database.h"

namespace truetrack::pipeline {
namespace {

using mapping::Keyframe;
using mapping::Link;
using Row = Database::Row;

constexpr std::int64_t kMapApplicationId = 0x74744D50;  // "ttMP"
constexpr std::int64_t kMapVersion = 1;
constexpr std::size_t kMaxKeyframePoints = 10'000;
constexpr int kMaxMapValueBytes = 8 << 20;

// Blobs are arrays of these records, as they lie in memory.
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
static_assert(sizeof(mapping::KeyPoint) == 44 && sizeof(mapping::Patch) == 192 &&
              sizeof(mapping::Observation) == 24 && sizeof(Pose) == 96);

template <class Record>
std::string_view blob_of(const Record* records, std::size_t count) {
  static_assert(std::is_trivially_copyable_v<Record>);
  return {reinterpret_cast<const char*>(records), count * sizeof(Record)};
}
template <class Record>
std::string_view blob_of(const std::vector<Record>& records) {
  return blob_of(records.data(), records.size());
}

/// SQLite does not notice damage inside a value, so the file has a CRC-32 of them all.
struct Checksum {
  std::uint32_t crc = 0;

  const Row& add(const Row& row) {
    for (const Database::Value& value : row) {
      const auto* number = std::get_if<std::int64_t>(&value);
      const std::string_view bytes =
          number != nullptr ? blob_of(number, 1) : std::get<std::string_view>(value);
      if (!bytes.empty()) crc = libdeflate_crc32(crc, bytes.data(), bytes.size());
    }
    return row;
  }
};

class MapReader {
 public:
  explicit MapReader(const std::filesystem::path& file) : file_(file), database_(file, kMaxMapValueBytes) {}

  // Memory is taken only for rows that are really there, whatever the counts say.
  mapping::Map read() {
    if (pragma("application_id") != kMapApplicationId)
      throw InputError(file_, "this database is no truetrack map", "Give the map.db of a run with --slam");
    if (pragma("user_version") > kMapVersion)
      throw InputError(file_, "it is from a newer truetrack", "Upgrade");
    std::array<std::int64_t, 3> stated{-1, -1, -1};
    database_.run("SELECT keyframes, links, crc32 FROM map LIMIT 1", {}, [&](const Row& row) {
      for (std::size_t i = 0; i < stated.size(); ++i) stated[i] = integer(row[i], 0, std::int64_t{1} << 32U);
    });
    database_.run(
        "SELECT id, piece, timestamp_ns, pose, down, depths, points, patches, observations FROM keyframes "
        "ORDER BY id",
        {}, [&](const Row& row) { add_keyframe(checksum_.add(row), stated[0]); });
    database_.run("SELECT a, b, kind, pose, covariance FROM links ORDER BY rowid", {},
                  [&](const Row& row) { add_link(checksum_.add(row), stated[1]); });
    require(map_.size() == stated[0] && static_cast<std::int64_t>(map_.links.size()) == stated[1],
            "rows are missing");
    require(checksum_.crc == stated[2], "its checksum is wrong");
    return std::move(map_);
  }

 private:
  void require(bool holds, const char* cause) const {
    if (!holds) database_.fail(cause);
  }

  std::int64_t pragma(const std::string& name) {
    std::int64_t value = 0;
    database_.run("PRAGMA " + name, {}, [&](const Row& row) { value = std::get<std::int64_t>(row[0]); });
    return value;
  }

  [[nodiscard]] std::int64_t integer(const Database::Value& value, std::int64_t least,
                                     std::int64_t most) const {
    const auto* number = std::get_if<std::int64_t>(&value);
    require(number != nullptr && *number >= least && *number <= most, "a number is out of range");
    return *number;
  }

  template <class Record>
  [[nodiscard]] std::vector<Record> records(const Database::Value& value, std::size_t least,
                                            std::size_t most) const {
    const auto* blob = std::get_if<std::string_view>(&value);
    require(blob != nullptr && blob->size() % sizeof(Record) == 0 && blob->size() >= least * sizeof(Record) &&
                blob->size() <= most * sizeof(Record),
            "a value has the wrong size");
    std::vector<Record> read(blob->size() / sizeof(Record));
    if (!read.empty()) std::memcpy(static_cast<void*>(read.data()), blob->data(), blob->size());
    return read;
  }

  template <class Numbers>
  void require_finite(const Numbers& numbers) const {
    constexpr double kLargest = 1e12;
    require(std::all_of(numbers.begin(), numbers.end(),
                        [](double number) { return std::abs(number) < kLargest; }),
            "a number is out of range");
  }

  [[nodiscard]] host::Se3 pose(const Database::Value& value) const {
    const Pose stored = records<Pose>(value, 1, 1)[0];
    require_finite(stored.translation);
    const host::Se3 transform = host::to_se3(stored);
    require((transform.rotation * transform.rotation.transpose() - host::Matrix3::Identity()).norm() < 1e-6,
            "a pose has no rotation");
    return transform;
  }

  void add_keyframe(const Row& row, std::int64_t count) {
    constexpr std::int64_t kAny = std::numeric_limits<std::int64_t>::max();
    const int index =
        static_cast<int>(integer(row[0], map_.size(), std::min<std::int64_t>(map_.size(), count - 1)));
    Keyframe& keyframe = map_.keyframes.emplace_back();
    keyframe.piece = static_cast<int>(integer(row[1], 0, index));
    require(map_.keyframes[keyframe.piece].piece == keyframe.piece, "a piece has no first keyframe");
    keyframe.timestamp_ns = integer(row[2], -kAny, kAny);
    keyframe.map_from_camera = pose(row[3]);
    for (const auto& down : records<std::array<double, 3>>(row[4], 0, 1)) {
      require_finite(down);
      keyframe.down = host::Vector3(down.data());
    }
    const std::vector<double> depths = records<double>(row[5], 2, 2);
    require_finite(depths);
    require(depths[0] >= 0 && depths[1] > 0, "a depth is negative");
    keyframe.inverse_depth = depths[0];
    keyframe.inverse_depth_sigma = depths[1];
    keyframe.points = records<mapping::KeyPoint>(row[6], 0, kMaxKeyframePoints);
    keyframe.patches = records<mapping::Patch>(row[7], keyframe.points.size(), keyframe.points.size());
    keyframe.observations = records<mapping::Observation>(row[8], 0, kMaxMapValueBytes);
    for (const mapping::KeyPoint& point : keyframe.points) require_finite(point.point);
    for (const mapping::Patch& patch : keyframe.patches) {
      require_finite(patch.pixel_by_ray);
      require_finite(std::array{patch.stereo_inverse_depth});
    }
    for (const mapping::Observation& seen : keyframe.observations) {
      require_finite(seen.seen);
      require(seen.keyframe >= 0 && seen.keyframe < index && seen.ray_sigma > 0 &&
                  static_cast<std::size_t>(seen.point) < map_.keyframes[seen.keyframe].points.size(),
              "an observation has no point");
    }
  }

  void add_link(const Row& row, std::int64_t count) {
    require(static_cast<std::int64_t>(map_.links.size()) < count, "there are more links than it states");
    Link& link = map_.links.emplace_back();
    link.a = static_cast<int>(integer(row[0], 0, map_.size() - 1));
    link.b = static_cast<int>(integer(row[1], 0, map_.size() - 1));
    link.kind = static_cast<Link::Kind>(integer(row[2], 0, static_cast<int>(Link::Kind::kCoasted)));
    const std::vector<double> covariance = records<double>(row[4], 36, 36);
    link.a_from_b = {pose(row[3]), host::Matrix6(covariance.data())};
    if (link.kind == Link::Kind::kCoasted) return;
    require_finite(covariance);
    require(link.a != link.b && link.a_from_b.covariance.llt().info() == Eigen::Success, "a link is unsound");
  }

  const std::filesystem::path& file_;
  Database database_;
  Checksum checksum_;
  mapping::Map map_;
};

}  // namespace

std::string format_map(const mapping::Map& map) {
  Database database;
  database.run("PRAGMA application_id = " + std::to_string(kMapApplicationId));
  database.run("PRAGMA user_version = " + std::to_string(kMapVersion));
  database.run("BEGIN");
  database.run("CREATE TABLE map (keyframes INTEGER, links INTEGER, crc32 INTEGER)");
  database.run(
      "CREATE TABLE keyframes (id INTEGER PRIMARY KEY, piece INTEGER, timestamp_ns INTEGER, pose BLOB, down "
      "BLOB, "
      "depths BLOB, points BLOB, patches BLOB, observations BLOB)");
  database.run("CREATE TABLE links (a INTEGER, b INTEGER, kind INTEGER, pose BLOB, covariance BLOB)");
  Checksum checksum;
  for (int index = 0; index < map.size(); ++index) {
    const Keyframe& keyframe = map.keyframes[index];
    const Pose pose = host::to_pose(keyframe.map_from_camera);
    const std::array<double, 2> depths{keyframe.inverse_depth, keyframe.inverse_depth_sigma};
    database.run("INSERT INTO keyframes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                 checksum.add({index, keyframe.piece, keyframe.timestamp_ns, blob_of(&pose, 1),
                               keyframe.down ? blob_of(keyframe.down->data(), 3) : std::string_view(),
                               blob_of(&depths, 1), blob_of(keyframe.points), blob_of(keyframe.patches),
                               blob_of(keyframe.observations)}));
  }
  for (const Link& link : map.links) {
    const Pose pose = host::to_pose(link.a_from_b.mean);
    database.run("INSERT INTO links VALUES (?, ?, ?, ?, ?)",
                 checksum.add({link.a, link.b, static_cast<int>(link.kind), blob_of(&pose, 1),
                               blob_of(link.a_from_b.covariance.data(), 36)}));
  }
  database.run("INSERT INTO map VALUES (?, ?, ?)",
               {map.size(), static_cast<std::int64_t>(map.links.size()), std::int64_t{checksum.crc}});
  database.run("COMMIT");
  return database.serialize();
}

mapping::Map read_map(const std::filesystem::path& file) {
  constexpr std::string_view kSignature = "SQLite format 3";
  std::array<char, kSignature.size()> start{};
  if (InputFile(file).read(start.data(), start.size()) != start.size() ||
      std::string_view(start.data(), start.size()) != kSignature)
    throw InputError(file, "this is no truetrack map", "Give the map.db of a run with --slam");
  return MapReader(file).read();
}

}  // namespace truetrack::pipeline
