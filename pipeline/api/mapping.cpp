#include "truetrack/mapping.h"

#include <stdexcept>

#include "host/mapping/slam.h"
#include "pipeline/api/config_values.h"
#include "pipeline/api/odometry_implementation.h"
#include "pipeline/io/maps/map_file.h"
#include "pipeline/io/output_file.h"

namespace truetrack {
namespace {

const Calibration& with_images(const Calibration& calibration) {
  validate(calibration);
  if (calibration.left.width == 0)
    throw std::invalid_argument("a map needs a calibration with a width and height");
  return calibration;
}

void check_mappable(const ImageView& image, const Camera& camera) {
  if (image.data == nullptr) return;
  if (image.memory != Memory::kHost) throw std::invalid_argument("mapping needs the images in host memory");
  if (image.width != camera.width || image.height != camera.height ||
      image.pitch < static_cast<std::size_t>(image.width))
    throw std::invalid_argument("an image does not have the size of the mapping's calibration");
}

}  // namespace

struct Mapping::Implementation {
  Implementation(const Calibration& calibration, const pipeline::MapSettings& settings, Pace pace)
      : slam(with_images(calibration),
             settings.file.empty() ? mapping::Map() : pipeline::read_map(settings.file),
             settings.slam || settings.file.empty(),
             pace == Pace::kRealTime ? mapping::Schedule::kRealTime : mapping::Schedule::kBackground) {}

  mapping::Slam slam;
  pipeline::ImageCopies copies;
  std::optional<std::int64_t> odometry_frames;  ///< At the last push.
};

Mapping::Mapping(const Calibration& calibration, const Config& config, Pace pace)
    : implementation_(std::make_unique<Implementation>(calibration, config.values().map, pace)) {}

Mapping::Mapping(Mapping&& other) noexcept = default;
Mapping& Mapping::operator=(Mapping&& other) noexcept = default;
Mapping::~Mapping() = default;

void Mapping::push(const StereoFrame& frame, const Odometry& odometry) {
  const Odometry::Implementation& source = *odometry.implementation_;
  std::optional<std::int64_t>& frames = implementation_->odometry_frames;
  if (!source.latest || source.latest->timestamp_ns != frame.timestamp_ns || source.frames == frames)
    throw std::invalid_argument("push each frame to the odometry first, and then once to the mapping");
  mapping::Slam& slam = implementation_->slam;
  check_mappable(frame.left, slam.calibration().left);
  check_mappable(frame.right, slam.calibration().right);
  const StereoFrame readable = source.backend.readable_by_cpu(frame, implementation_->copies);
  host::MapCues cues = source.engine.cues();
  // After frames that it did not get, or after a reset, the way here is unknown.
  cues.restarts = cues.restarts || (frames && source.frames != *frames + 1);
  frames = source.frames;
  slam.push(readable, *source.latest, cues);
}

std::optional<Pose> Mapping::map_from_world() const {
  const std::optional<host::Se3> transform = implementation_->slam.map_from_world();
  return transform ? std::optional(host::to_pose(*transform)) : std::nullopt;
}

void Mapping::adjust() { implementation_->slam.adjust(); }

std::vector<MapPose> Mapping::trajectory() const {
  std::vector<MapPose> poses;
  for (const mapping::PlacedFrame& frame : implementation_->slam.trajectory())
    poses.push_back({frame.timestamp_ns, host::to_pose(frame.map_from_camera), frame.piece});
  return poses;
}

std::vector<std::array<std::int64_t, 2>> Mapping::loops() const {
  return implementation_->slam.mapper().loops();
}

std::vector<MapPoint> Mapping::points() const {
  std::vector<MapPoint> points;
  for (const mapping::CloudPoint& point : point_cloud(implementation_->slam.mapper().map())) {
    const Eigen::Vector3f position = point.position.cast<float>();
    points.push_back({{position.x(), position.y(), position.z()}, point.grey});
  }
  return points;
}

void Mapping::save(const std::filesystem::path& file) const {
  pipeline::write_file(file, pipeline::format_map(implementation_->slam.mapper().map()));
}

}  // namespace truetrack
