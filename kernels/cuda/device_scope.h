#pragma once

#include <new>

struct CUctx_st;

namespace truetrack::kernels::cuda {

/// Makes a device the calling thread's for a while, and then gives the thread back the context that it had.
///
/// Selecting a device creates its context, which takes hundreds of megabytes there. So a thread that had
/// none gets none back, rather than that of device 0.
class DeviceScope {
 public:
  explicit DeviceScope(int device);
  /// For destructors, which go on if the device has failed.
  DeviceScope(int device, std::nothrow_t) noexcept;
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope();

 private:
  CUctx_st* before_;
};

/// One call of the back end: on its device, and with a name in a profiler's timeline.
class DeviceCall {
 public:
  DeviceCall(int device, const char* name);
  DeviceCall(const DeviceCall&) = delete;
  DeviceCall& operator=(const DeviceCall&) = delete;
  ~DeviceCall();

 private:
  DeviceScope scope_;
};

int current_device();

}  // namespace truetrack::kernels::cuda
