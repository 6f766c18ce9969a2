#pragma once

#include <vector>

#include "tests/cuda/ptx/program.h"

namespace truetrack::ptx {

/// Replaces PTX's registers by slots. `wide` tells which of them have 64 bits.
///
/// nvcc uses a new register for nearly every result, and tens of thousands would not fit the CPU's cache. So
/// those that live only between one label and the next share their slots.
void assign_slots(Program& program, const std::vector<bool>& wide);

}  // namespace truetrack::ptx
