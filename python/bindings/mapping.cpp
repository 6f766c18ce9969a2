#include "truetrack/mapping.h"

#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "python/bindings/bindings.h"
#include "python/bindings/images.h"
#include "python/bindings/locked.h"

namespace truetrack::python {
namespace {

using LockedMapping = Locked<Mapping>;

void make_mapping(LockedMapping* self, const Calibration& calibration,
                  const std::optional<std::filesystem::path>& map, bool extend, bool real_time) {
  Config config;
  if (map) config.set("map", *map).set("slam", extend ? "true" : "false");
  const nb::gil_scoped_release release;
  new (self) LockedMapping(
      Mapping(calibration, config, real_time ? Mapping::Pace::kRealTime : Mapping::Pace::kComplete));
}

void push_to_mapping(LockedMapping& self, std::int64_t timestamp_ns, nb::handle left, nb::handle right,
                     Locked<Odometry>& source) {
  const std::array images{BorrowedImage(left), BorrowedImage(right)};
  const StereoFrame frame{timestamp_ns, images[0].view(), images[1].view()};
  self.use([&](Mapping& mapping) {
    source.use_without_gil([&](const Odometry& odometry) { mapping.push(frame, odometry); });
  });
}

nb::object map_from_world(LockedMapping& self) {
  const std::optional<Pose> pose = self.use([](const Mapping& mapping) { return mapping.map_from_world(); });
  return pose ? to_matrix(*pose) : nb::none();
}

nb::tuple map_points(LockedMapping& self) {
  std::vector<float> positions;
  std::vector<std::uint8_t> greys;
  for (const MapPoint& point : self.use([](const Mapping& mapping) { return mapping.points(); })) {
    positions.insert(positions.end(), point.position.begin(), point.position.end());
    greys.push_back(point.grey);
  }
  return nb::make_tuple(to_array(positions.data(), {greys.size(), 3}),
                        to_array(greys.data(), {greys.size()}));
}

}  // namespace

void bind_mapping(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<MapPose>(module, "MapPose")
      .def_ro("timestamp_ns", &MapPose::timestamp_ns)
      .def_prop_ro("map_from_camera", [](const MapPose& pose) { return to_matrix(pose.map_from_camera); })
      .def_ro("piece", &MapPose::piece);

  nb::class_<LockedMapping>(module, "Mapping")
      .def("__init__", make_mapping, "calibration"_a, "map"_a.none() = nb::none(), nb::kw_only(),
           "extend"_a = false, "real_time"_a = false)
      .def("push", push_to_mapping, "timestamp_ns"_a, "left"_a.none(), "right"_a.none(), "odometry"_a)
      .def_prop_ro("map_from_world", map_from_world)
      .def("adjust", [](LockedMapping& self) { self.use([](Mapping& mapping) { mapping.adjust(); }); })
      .def("trajectory",
           [](LockedMapping& self) {
             return self.use([](const Mapping& mapping) { return mapping.trajectory(); });
           })
      .def("loops",
           [](LockedMapping& self) {
             return self.use([](const Mapping& mapping) { return mapping.loops(); });
           })
      .def("points", map_points)
      .def(
          "save",
          [](LockedMapping& self, const std::filesystem::path& file) {
            self.use([&](const Mapping& mapping) { mapping.save(file); });
          },
          "file"_a);
}

}  // namespace truetrack::python
