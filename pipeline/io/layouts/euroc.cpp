#include <cmath>
#include <memory>

#include "pipeline/io/calibration/formats.h"
#include "pipeline/io/layouts/folder.h"
#include "pipeline/io/layouts/image_list.h"
#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/text/columns.h"

namespace truetrack::pipeline {
namespace {

std::optional<std::filesystem::path> find_sensor_file(const std::filesystem::path& root, Names sensors,
                                                      std::string_view name) {
  const auto sensor = find_entry(root, sensors);
  return sensor ? find_entry(*sensor, {name}) : std::nullopt;
}

CameraStream open_euroc_camera(const std::filesystem::path& root, std::string_view name, const Warn& warn) {
  const std::filesystem::path camera = find_entry(root, {name}).value_or(root / name);
  const std::filesystem::path images = find_entry(camera, {"data"}).value_or(camera / "data");
  const std::optional<std::filesystem::path> list = find_entry(camera, {"data.csv"});
  if (!list && std::filesystem::exists(images)) {
    if (auto stream = stamp_by_names(list_images(images, warn))) return *stream;
  }
  const std::filesystem::path file = list.value_or(camera / "data.csv");
  return {file, [images, warn, table = std::make_shared<TableReader>(file),
                 columns = std::optional<Columns>()](StampedImage& stamped) mutable {
            if (!table->next()) return false;
            if (!columns) columns = Columns(*table, {"time", "file"}, 1, warn);
            columns->expect_row(*table, 6, "a time in nanoseconds and a file name");
            stamped.timestamp_ns = table->stamp_ns(columns->index(0), columns->time_unit_ns());
            std::filesystem::path image = images / table->text(columns->index(1));
            if (std::error_code ignored; !std::filesystem::exists(image, ignored)) {
              // The file may have been renamed to upper case since it was listed.
              const auto renamed = std::filesystem::path(image).replace_extension(".PNG");
              if (std::filesystem::exists(renamed, ignored)) image = renamed;
            }
            stamped.image.set_file(image);
            return true;
          }};
}

PoseLookup open_euroc_truth(const std::filesystem::path& root, const Warn& warn) {
  const Names sensors = {"state_groundtruth_estimate0", "mocap0"};
  const auto file = find_sensor_file(root, sensors, "data.csv");
  if (!file) return nullptr;
  const auto sensor = find_sensor_file(root, sensors, "sensor.yaml");
  return open_euroc_trajectory(
      *file, sensor ? read_transform(read_document(*sensor), "T_BS").inverse() : Se3(), warn);
}

/// EuRoC has a file in each sensor's folder, and TUM-VI has Kalibr's in `dso/` beside `mav0/`.
Documents read_euroc_calibration(const std::filesystem::path& root,
                                 const std::array<std::string, 2>& cameras) {
  Documents documents;
  for (const std::string& sensor : {cameras[0], cameras[1], std::string("imu0")}) {
    if (const auto file = find_sensor_file(root, {sensor}, "sensor.yaml"))
      documents.push_back(read_document(*file));
  }
  if (documents.empty()) documents = find_calibration(root);
  const std::filesystem::path whole = std::filesystem::canonical(root);
  return documents.empty() && whole.filename() == "mav0" ? find_calibration(whole.parent_path()) : documents;
}

}  // namespace

std::optional<Recording> open_euroc(const std::filesystem::path& folder,
                                    const std::array<std::string, 2>& cameras) {
  const std::filesystem::path root = find_entry(folder, {"mav0"}).value_or(folder);
  if (!find_sensor_file(root, {cameras[0]}, "data.csv")) {
    // Without a list the images' names are their times, and else these are plain image folders.
    const auto images = find_sensor_file(root, {cameras[0]}, "data");
    if (!images || (root == folder && !stamp_by_names(list_images(*images, ignore_warning))))
      return std::nullopt;
  }
  Recording recording;
  recording.layout = "EuRoC";
  recording.body = Recording::Body::kImu;
  recording.cameras = cameras;
  recording.calibration = [root, folder, cameras] {
    Documents documents = read_euroc_calibration(root, cameras);
    return documents.empty() ? find_calibration(folder) : documents;
  };
  recording.play = [root, cameras](const Warn& warn) {
    const auto imu = find_sensor_file(root, {"imu0"}, "data.csv");
    const CameraStream left = open_euroc_camera(root, cameras[0], warn);
    return Playback{pair_by_time(left, open_euroc_camera(root, cameras[1], warn), warn),
                    imu ? open_imu_table(*imu, warn) : nullptr, open_euroc_truth(root, warn)};
  };
  return recording;
}

}  // namespace truetrack::pipeline
