#include "tests/cuda/emulator/libraries.h"

#include <string_view>

#include "tests/cuda/emulator/emulator.h"

namespace truetrack::emulator {
namespace {

// Their addresses are the libraries' handles.
char driver_library;
char cublas_library;

}  // namespace

extern "C" {

void* __real_dlopen(const char* name, int flags);
void* __real_dlsym(void* library, const char* symbol);

void* __wrap_dlopen(const char* name, int flags) {
  const std::string_view file = name != nullptr ? name : "";
  if (file == "libcuda.so.1") return &driver_library;
  if (file.find("libcublas.so") == std::string_view::npos) return __real_dlopen(name, flags);
  return machine().has_cublas ? &cublas_library : nullptr;
}

void* __wrap_dlsym(void* library, const char* symbol) {
  if (library == &driver_library) return driver_symbol(symbol);
  return library == &cublas_library ? cublas_symbol(symbol) : __real_dlsym(library, symbol);
}
}

}  // namespace truetrack::emulator
