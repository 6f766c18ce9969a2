#include "pipeline/commands/markers/map_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <nlohmann/json.hpp>

#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"
#include "pipeline/io/poses.h"
#include "pipeline/io/text/line_reader.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

using MapJson = nlohmann::ordered_json;

constexpr int kMapFormatVersion = 1;

MapJson rows_to_json(const Eigen::MatrixXd& matrix) {
  MapJson rows = MapJson::array();
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    MapJson& row = rows.emplace_back();
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) row.push_back(matrix(i, j));
  }
  return rows;
}

MapJson marker_to_json(const markers::MappedMarker& marker) {
  Eigen::MatrixXd pose = Eigen::MatrixXd::Identity(4, 4);
  pose.topRows(3) << marker.world_from_marker.pose.rotation, marker.world_from_marker.pose.translation;
  Eigen::MatrixXd corners(4, 3);
  for (int i = 0; i < 4; ++i) corners.row(i) = marker.corner_m(i);
  return {{"id", marker.id},
          {"size_m", marker.size_m},
          {"sightings", marker.sightings},
          {"ambiguous", marker.ambiguous},
          {"world_from_marker", rows_to_json(pose)},
          {"corners_m", rows_to_json(corners)},
          {"covariance", rows_to_json(marker.world_from_marker.covariance)}};
}

/// The elements of a square matrix, row by row.
std::vector<double> square_from_json(const MapJson& marker, const char* key, std::size_t size) {
  std::vector<double> values;
  for (const MapJson& row : marker.at(key)) {
    if (row.size() != size) break;
    for (const MapJson& value : row) values.push_back(value.get<double>());
  }
  if (values.size() != size * size)
    throw std::invalid_argument(fmt::format("{0} is not {1} rows of {1} numbers", key, size));
  return values;
}

double size_from_json(const MapJson& object, double fallback) {
  const double size_m = object.value("size_m", fallback);
  if (!(size_m > 0)) throw std::invalid_argument("size_m is missing or not positive");
  return size_m;
}

markers::MappedMarker marker_from_json(const MapJson& entry, double usual_size_m) {
  const MapJson& id = entry.at("id");
  if (!id.is_number_unsigned() || id > std::numeric_limits<int>::max())
    throw std::invalid_argument("id is not a whole number from 0 to 2147483647");
  const std::vector<double> rows = square_from_json(entry, "world_from_marker", 4);
  const std::optional<Se3> pose = pose_from_rows(rows.data());
  if (!pose || rows[12] != 0 || rows[13] != 0 || rows[14] != 0 || rows[15] != 1) {
    throw std::invalid_argument("world_from_marker is no rigid transform");
  }
  markers::MappedMarker marker{id.get<int>(),
                               size_from_json(entry, usual_size_m),
                               {*pose},
                               entry.value("sightings", 0),
                               entry.value("ambiguous", false)};
  if (entry.contains("covariance")) {
    marker.world_from_marker.covariance = host::Matrix6::Map(square_from_json(entry, "covariance", 6).data());
  }
  return marker;
}

std::string read_map_text(const std::filesystem::path& path) {
  LineReader lines(path);
  lines.file().checked_size(64 * kMebibyte, "a map");
  std::string text;
  for (std::string line; lines.next(line);) text += line + '\n';
  return text;
}

}  // namespace

std::string map_file_text(const MapFile& file) {
  std::vector<std::string> lines;
  for (const markers::MappedMarker& marker : file.map.markers) lines.push_back(marker_to_json(marker).dump());
  return fmt::format(R"({{
  "format_version": {},
  "family": {},
  "size_m": {},
  "size_sigma_m": {},
  "markers": [
    {}
  ]
}}
)",
                     kMapFormatVersion,
                     MapJson(file.family).dump(-1, ' ', false, MapJson::error_handler_t::replace),
                     file.map.size_m, file.map.size_sigma_m, join(lines, ",\n    "));
}

MapFile read_map_file(const std::filesystem::path& path) {
  const std::string text = read_map_text(path);
  std::string place;
  const auto fault = [&](const std::string& cause) {
    return InputError(path, place + cause,
                      "Give a map.json as `truetrack markers` writes it (see docs/markers.md)");
  };
  try {
    const MapJson root = MapJson::parse(text);
    if (const MapJson& version = root.at("format_version"); version != kMapFormatVersion) {
      throw std::invalid_argument(
          fmt::format("format_version is not {}, so the map may need a newer truetrack", kMapFormatVersion));
    }
    MapFile file{root.value("family", ""), {size_from_json(root, 0), root.value("size_sigma_m", 0.0), {}}};
    std::vector<markers::MappedMarker>& markers = file.map.markers;
    for (const MapJson& entry : root.at("markers")) {
      place = fmt::format("in entry {} of markers, ", markers.size() + 1);
      const markers::MappedMarker marker = marker_from_json(entry, file.map.size_m);
      const auto position = std::partition_point(markers.begin(), markers.end(),
                                                 [&](const auto& other) { return other.id < marker.id; });
      if (position != markers.end() && position->id == marker.id)
        throw std::invalid_argument("the id is used twice");
      markers.insert(position, marker);
    }
    if (markers.empty()) throw std::invalid_argument("there are no markers");
    return file;
  } catch (const MapJson::exception& error) {
    const std::string what = error.what();
    throw fault(what.substr(what.find("] ") + 2, 200));
  } catch (const std::invalid_argument& error) {
    throw fault(error.what());
  }
}

}  // namespace truetrack::pipeline
