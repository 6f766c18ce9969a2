#pragma once

#include <stdexcept>

namespace truetrack::kernels {

/// A device has failed. The input is not to blame, so another back end can do the work.
class DeviceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The device is sound, and can go on with less work.
class OutOfDeviceMemory : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

}  // namespace truetrack::kernels
