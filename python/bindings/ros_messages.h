#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include "pipeline/io/images/ros_image.h"
#include "pipeline/io/poses.h"

/// What the bag reader and the ROS node hand to the pipeline.
namespace truetrack::python {

namespace nb = nanobind;

/// From a `truetrack._messages.Image`.
inline void read_ros_image(const nb::object& message, const std::string& origin,
                           pipeline::InputImage& image) {
  const auto data = nb::cast<nb::ndarray<const std::uint8_t, nb::c_contig>>(message.attr("data"));
  const auto number = [&](const char* field) { return nb::cast<std::int64_t>(message.attr(field)); };
  pipeline::set_ros_image({nb::cast<std::string>(message.attr("encoding")), number("width"), number("height"),
                           number("step"), number("is_bigendian") != 0, data.data(), data.size()},
                          origin, image);
}

/// From the 12 numbers of [R t], or None.
inline std::optional<pipeline::Se3> pose_from(nb::handle rows) {
  const auto numbers = nb::cast<std::optional<std::array<double, 12>>>(rows);
  return numbers ? pipeline::pose_from_rows(numbers->data()) : std::nullopt;
}

}  // namespace truetrack::python
