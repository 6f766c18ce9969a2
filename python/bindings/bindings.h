#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <map>
#include <string>
#include <vector>

#include "pipeline/io/settings.h"
#include "truetrack/calibration.h"

namespace truetrack::python {

namespace nb = nanobind;

/// Also has the command line reach clusters through `truetrack._cluster`.
void bind_batch(nb::module_& module);
void bind_calibration(nb::module_& module);
void bind_odometry(nb::module_& module);

/// Has the pipeline read ROS bags through `truetrack._bags`.
void install_bag_reader();

/// The keys of config.yaml with their values as text.
using SettingTexts = std::map<std::string, std::vector<std::string>>;
pipeline::Settings to_settings(const SettingTexts& texts, pipeline::Settings settings = {});

/// A NumPy array with its own copy of the values.
nb::object to_array(const double* values, std::initializer_list<std::size_t> shape);
nb::object to_matrix(const Pose& pose);

}  // namespace truetrack::python
