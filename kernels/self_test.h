#pragma once

#include <string>

#include "kernels/backend.h"

namespace truetrack::kernels {

/// Runs two small frames through every kernel that a run with this bias method and this many parameters can
/// reach, on `backend` and on the CPU. Gives the first disagreement or error, or nothing if it passes.
std::string self_test(Backend& backend, int parameters, const BiasSettings<float>& bias);

}  // namespace truetrack::kernels
