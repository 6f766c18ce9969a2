#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <tuple>

#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/text/strings.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {
namespace {

class TrackTable {
 public:
  explicit TrackTable(const std::filesystem::path& file) : table_(file), has_row_(table_.next()) {
    std::tie(columns_, width_) =
        table_.find_columns({"timestamp_s", "track_id", "u_left", "v_left", "u_right", "v_right"});
    if (has_row_) time_ns_ = table_.time_ns(columns_[kTime], kSecondNs);
  }

  bool next(InputFrame& frame) {
    if (!has_row_) return false;
    TrackFrame& tracks = frame.tracks ? *frame.tracks : frame.tracks.emplace();
    frame.row = rows_++;
    frame.timestamp_ns = tracks.timestamp_ns = time_ns_;
    tracks.sightings.clear();
    while (has_row_ && time_ns_ == tracks.timestamp_ns) {
      if (tracks.sightings.size() == kMaxSightingsPerFrame) {
        table_.fail(fmt::format("a frame has more than the limit of {} sightings", kMaxSightingsPerFrame),
                    "Check the times");
      }
      table_.expect_size(2, width_, "the fields of the header");
      const Sighting sighting{table_.integer(columns_[kId]), read_pixel(kLeftU), read_pixel(kRightU)};
      if (sighting.left || sighting.right) tracks.sightings.push_back(sighting);
      has_row_ = table_.next();
      if (has_row_) time_ns_ = table_.time_ns(columns_[kTime], kSecondNs, true);
    }
    refuse_repeated_ids(tracks);
    return true;
  }

 private:
  enum Column { kTime, kId, kLeftU, kLeftV, kRightU, kRightV };

  std::optional<std::array<float, 2>> read_pixel(Column u_column) {
    const auto is_absent = [this](std::size_t column) {
      const std::string_view text = table_.text(column);
      return text.empty() || (!is_digit(text.back()) && lower_case(text) == "nan");
    };
    if (is_absent(columns_[u_column]) && is_absent(columns_[u_column + 1])) return std::nullopt;
    const double u = table_.number(columns_[u_column]);
    const double v = table_.number(columns_[u_column + 1]);
    if (std::max(std::abs(u), std::abs(v)) > 2 * kMaxImageSide)
      table_.fail("the point is far outside any image", "Give it in pixels");
    return std::array{static_cast<float>(u), static_cast<float>(v)};
  }

  void refuse_repeated_ids(const TrackFrame& tracks) {
    ids_.clear();
    for (const Sighting& sighting : tracks.sightings) ids_.push_back(sighting.track_id);
    std::sort(ids_.begin(), ids_.end());
    const auto repeated = std::adjacent_find(ids_.begin(), ids_.end());
    if (repeated == ids_.end()) return;
    table_.fail(fmt::format("track {} is seen twice in the frame above, at {} s", *repeated,
                            format_seconds(tracks.timestamp_ns)),
                "Give each track one row in a frame");
  }

  TableReader table_;
  bool has_row_;
  std::vector<std::size_t> columns_;
  std::size_t width_ = 0;
  std::int64_t time_ns_ = 0;  ///< Of the row that `table_` is at.
  std::size_t rows_ = 0;
  std::vector<std::int64_t> ids_;
};

}  // namespace

std::optional<Recording> open_tracks(const std::filesystem::path& folder) {
  const std::optional<std::filesystem::path> file = find_entry(folder, {"tracks.csv"});
  if (!file) return std::nullopt;
  Recording recording;
  recording.layout = "tracks";
  const auto truth = find_ground_truth(folder);
  recording.poses_in_order = count_pose_rows(truth);
  recording.play = [file, truth](const Warn& warn) {
    return Playback{
        [table = std::make_shared<TrackTable>(*file)](InputFrame& frame) { return table->next(frame); },
        nullptr, truth ? open_trajectory(*truth, warn) : nullptr};
  };
  return recording;
}

}  // namespace truetrack::pipeline
