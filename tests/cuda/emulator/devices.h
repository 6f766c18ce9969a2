#pragma once

// Each thread's context, and each device's state. All of it is used under `lock_runtime`.

#include <driver_types.h>

namespace truetrack::emulator {

/// The calling thread's device. As in CUDA, a thread that has no context gets that of device 0.
int use_device();

/// The error that every call on a device gives after one of its kernels has faulted, and else success.
cudaError_t device_status(int device = use_device());
void fault_device(int device);

}  // namespace truetrack::emulator
