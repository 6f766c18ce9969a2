#pragma once

#include <nanobind/nanobind.h>

#include <mutex>
#include <utility>

namespace truetrack::python {

/// Calls release the GIL, so a lock keeps Python's threads from entering together.
template <class Object>
class Locked {
 public:
  explicit Locked(Object object) : object_(std::move(object)) {}

  template <class Call>
  auto use(Call call) {
    const nanobind::gil_scoped_release release;
    return use_without_gil(call);
  }

  /// For a call inside another object's `use`.
  template <class Call>
  auto use_without_gil(Call call) {
    const std::lock_guard lock(mutex_);
    return call(object_);
  }

 private:
  Object object_;
  std::mutex mutex_;
};

}  // namespace truetrack::python
