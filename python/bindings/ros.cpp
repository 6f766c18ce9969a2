#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <memory>

#include "pipeline/io/calibration/stereo_check.h"
#include "pipeline/io/images/codecs.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/layouts/masks.h"
#include "pipeline/io/layouts/recording_rig.h"
#include "python/bindings/bindings.h"
#include "python/bindings/images.h"
#include "python/bindings/robot_frames.h"
#include "python/bindings/ros_messages.h"

namespace truetrack::python {
namespace {

nb::object decode_message(const nb::object& message) {
  auto image = std::make_unique<pipeline::InputImage>();
  read_ros_image(message, "", *image);
  {
    const nb::gil_scoped_release release;
    image->decode();
  }
  if (!image->fault().empty()) throw pipeline::UsageError(image->fault());
  const ImageView view = image->view();
  const nb::capsule owner(image.release(),
                          [](void* owned) noexcept { delete static_cast<pipeline::InputImage*>(owned); });
  return pixels_of(view, owner).cast();
}

/// Returns the calibration, the pose of its left camera in the images' TF frame, and the warnings.
nb::tuple calibrate_topics(const std::pair<std::string, std::string>& topics,
                           const std::vector<std::pair<std::string, std::string>>& infos,
                           nb::handle left_image, nb::handle right_image, bool rectified,
                           const nb::object& right_from_left, const nb::object& left_from_imu,
                           const SettingTexts& texts) {
  const pipeline::InputSettings settings = to_settings(texts).input;
  std::vector<std::string> warnings;
  const pipeline::Warn warn = [&warnings](const std::string& text) { warnings.push_back(text); };

  pipeline::Documents documents;
  for (const auto& [topic, text] : infos) documents.push_back(pipeline::parse_document(topic, text));
  pipeline::Recording recording;
  recording.calibration = [documents] { return documents; };
  recording.rectified = rectified;
  recording.cameras = {topics.first, topics.second};
  recording.body = pipeline::Recording::Body::kUnknown;
  recording.mounting = {pose_from(right_from_left), pose_from(left_from_imu), pipeline::Se3()};

  const ImageView left = BorrowedImage(left_image).view();
  const ImageView right = BorrowedImage(right_image).view();
  const pipeline::RecordingRig rig(recording, settings);
  const pipeline::ImageFacts images = rig.images_of_size(left.width, left.height);
  const pipeline::RigParts parts = rig.parts(images);
  if (parts.camera_file.empty())
    throw pipeline::InputError(topics.first, "no calibration found", "Give it with the parameter calib");
  Calibration calibration =
      assemble_calibration(parts, images, {right.width, right.height}, settings.baseline_m, warn);
  pipeline::load_masks({}, settings, calibration, warn);
  pipeline::check_against_matches(calibration, std::nullopt, pipeline::match_without_calibration(left, right),
                                  parts.camera_file, warn);
  return nb::make_tuple(std::move(calibration), to_matrix(host::to_pose(rig.body_from_left(parts).value())),
                        warnings);
}

/// Returns the fields of a BaseMotion.
nb::tuple follow_frame(RobotFrames& frames, const Result& result, const State& state,
                       const std::array<double, 3>& force) {
  const BaseMotion motion = frames.follow(result, state, host::Vector3(force.data()));
  return nb::make_tuple(to_matrix(host::to_pose(motion.odom_from_base)),
                        to_array(motion.pose_covariance.data(), {6, 6}), to_array(motion.twist.data(), {6}),
                        to_array(motion.twist_covariance.data(), {6, 6}));
}

}  // namespace

void bind_ros(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<RobotFrames>(module, "RobotFrames")
      .def("__init__",
           [](RobotFrames* self, const nb::object& rows) { new (self) RobotFrames(pose_from(rows).value()); })
      .def("follow", follow_frame)
      .def("map_from_odom", [](RobotFrames& frames, const nb::object& rows, const State& state) {
        return to_matrix(host::to_pose(frames.map_from_odom(pose_from(rows).value(), state)));
      });
  module.def("limit_codecs", pipeline::limit_codecs);
  module.def("decode_image", decode_message);
  module.def("calibrate_topics", calibrate_topics, "topics"_a, "infos"_a, "left"_a, "right"_a, "rectified"_a,
             "right_from_left"_a.none(), "left_from_imu"_a.none(), "options"_a);
}

}  // namespace truetrack::python
