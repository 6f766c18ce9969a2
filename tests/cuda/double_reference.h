#pragma once

#include "kernels/backend.h"

namespace truetrack::kernels {

/// The gradient from a solved job's sigma points, which are drawn and solved in double precision.
Array<float, kMaxParameters> gradient_in_double_precision(const AdjustmentJob& solved);

}  // namespace truetrack::kernels
