#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "pipeline/commands/run/view_feed.h"
#include "python/bindings/bindings.h"
#include "python/bindings/callbacks.h"

namespace truetrack::python {
namespace {

/// The ids of the tracks that one camera sees, and their pixels.
nb::tuple tracks_in(const std::vector<Sighting>& sightings, bool left) {
  std::vector<std::int64_t> ids;
  std::vector<float> pixels;
  for (const Sighting& sighting : sightings) {
    const auto& pixel = left ? sighting.left : sighting.right;
    if (!pixel) continue;
    ids.push_back(sighting.track_id);
    pixels.insert(pixels.end(), pixel->begin(), pixel->end());
  }
  return nb::make_tuple(to_array(ids.data(), {ids.size()}), to_array(pixels.data(), {ids.size(), 2}));
}

void show_in(const nb::object& viewer, const pipeline::ViewedFrame& frame) {
  viewer.attr("show_result")(frame.number, nb::cast(frame.result, nb::rv_policy::copy),
                             nb::cast(frame.new_findings, nb::rv_policy::copy));
  if (!frame.scene) return;
  for (const bool left : {true, false}) {
    const pipeline::GreyImage& image = frame.scene->images[left ? 0 : 1];
    nb::object pixels = nb::none();
    if (!image.bytes.empty()) pixels = pixels_of(image.view()).cast(nb::rv_policy::copy);
    viewer.attr("show_camera")(left ? "left" : "right", pixels, *tracks_in(frame.scene->sightings, left));
  }
  std::vector<float> positions;
  for (const TrackedPoint& point : frame.scene->points)
    positions.insert(positions.end(), point.position.begin(), point.position.end());
  viewer.attr("show_points")(to_array(positions.data(), {frame.scene->points.size(), 3}));
}

pipeline::Viewer open_viewer(const std::filesystem::path& file, const Calibration& calibration) {
  const Shared viewer = in_python([&] {
    return share(nb::module_::import_("truetrack._viewer")
                     .attr("Viewer")(file.empty() ? std::nullopt : std::optional(file),
                                     nb::cast(calibration, nb::rv_policy::copy)));
  });
  return {[viewer](const pipeline::ViewedFrame& frame) { in_python([&] { show_in(*viewer, frame); }); },
          [viewer] { in_python([&] { viewer->attr("close")(); }); }};
}

}  // namespace

void install_viewer() { pipeline::installed_viewer() = open_viewer; }

}  // namespace truetrack::python
