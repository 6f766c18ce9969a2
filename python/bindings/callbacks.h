#pragma once

#include <nanobind/nanobind.h>

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "pipeline/io/input_error.h"

/// Calling Python from a pipeline that runs without the GIL.
namespace truetrack::python {

namespace nb = nanobind;

/// A Python object that C++ may copy and drop without the GIL.
using Shared = std::shared_ptr<const nb::object>;

inline Shared share(nb::object object) {
  return {new nb::object(std::move(object)), [](const nb::object* dropped) {
            const nb::gil_scoped_acquire acquire;
            delete dropped;
          }};
}

/// A file name in it gets its own bytes back.
inline std::string text_of(nb::handle object) {
  return nb::cast<nb::bytes>(nb::module_::import_("os").attr("fsencode")(nb::str(object))).c_str();
}

/// Runs Python code for the pipeline, to which a ValueError is unusable input and a RuntimeError a failed
/// job.
template <class Call>
auto in_python(Call call) {
  const nb::gil_scoped_acquire acquire;
  try {
    return call();
  } catch (const nb::python_error& error) {
    if (error.matches(PyExc_ValueError)) throw pipeline::UsageError(text_of(error.value()));
    if (error.matches(PyExc_RuntimeError)) throw std::runtime_error(text_of(error.value()));
    throw;
  }
}

/// Holds a KeyboardInterrupt back until the pipeline has stopped in good order.
class Interrupt {
 public:
  /// Runs Python's signal handlers, and returns whether one has raised.
  bool poll() {
    const nb::gil_scoped_acquire acquire;
    if (!raised_ && PyErr_CheckSignals() != 0) raised_.emplace();
    return raised_.has_value();
  }

  void raise_if_any() {
    if (raised_) throw nb::python_error(std::move(*raised_));
  }

 private:
  std::optional<nb::python_error> raised_;
};

}  // namespace truetrack::python
