#pragma once

// What `dlsym` finds in the libraries that the back end loads when it needs them.

namespace truetrack::emulator {

void* driver_symbol(const char* name);
void* cublas_symbol(const char* name);

}  // namespace truetrack::emulator
