// The runtime's calls that register and launch kernels. nvcc's objects register their PTX as they would with
// a driver, so a new kernel needs no change here.

#include "tests/cuda/emulator/kernels.h"

#include <cxxabi.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "tests/cuda/emulator/emulator.h"
#include "tests/cuda/emulator/memory.h"
#include "tests/cuda/emulator/streams.h"

namespace truetrack::emulator {
namespace {

/// What nvcc made of one source file.
struct FatBinary {
  const char* bytes;
  std::optional<ptx::Module> module;
};

struct Kernel {
  FatBinary* binary;
  const char* symbol;
  std::optional<ptx::Program> program;
};

struct Registry {
  std::deque<FatBinary> binaries;
  std::map<const void*, Kernel> kernels;  ///< By their functions on the host.
  std::vector<KernelRun> runs;
};

/// Kernels register before `main` starts, and may run after it ends.
Registry& registry() {
  static Registry& instance = *new Registry;
  return instance;
}

/// The first PTX in a fat binary, which is a header with the size of the rest, and then each architecture's
/// code. An entry starts with its kind, and the sizes of its own header and of its contents.
std::string_view ptx_in(const char* binary) {
  struct Header {
    std::uint32_t kind;
    std::uint32_t entry_header_bytes;
    std::uint64_t content_bytes;
  };
  const auto header_at = [](const char* at) {
    Header header{};
    std::memcpy(&header, at, sizeof header);
    return header;
  };
  const char* const end = binary + sizeof(Header) + header_at(binary).content_bytes;
  for (const char* entry = binary + sizeof(Header); entry < end;) {
    const Header header = header_at(entry);
    const char* const contents = entry + header.entry_header_bytes;
    const std::string_view text(contents, strnlen(contents, header.content_bytes));
    if ((header.kind & 0xFFFFU) == 1 && text.find(".target sm_87") != std::string_view::npos) return text;
    entry = contents + header.content_bytes;
  }
  throw ptx::Fault("its object holds no PTX for sm_87 as text. Build it with truetrack_embed_ptx");
}

std::string name_of(const Kernel& kernel) {
  const std::unique_ptr<char, void (*)(void*)> demangled(
      abi::__cxa_demangle(kernel.symbol, nullptr, nullptr, nullptr), std::free);
  const std::string name = demangled ? demangled.get() : kernel.symbol;
  const std::size_t suffix = name.find("_kernel");
  if (suffix == std::string::npos) return name;
  const std::size_t start = name.find_last_of(": ", suffix) + 1;
  const std::size_t after = suffix + std::strlen("_kernel");
  return name.substr(start, suffix - start) + name.substr(after, name.find('(', after) - after);
}

template <class Action>
void ending_at_a_fault(const Kernel& kernel, const Action& action) {
  try {
    action();
  } catch (const ptx::Fault& fault) {
    fail(("kernel " + name_of(kernel) + ": " + fault.what()).c_str());
  }
}

const ptx::Program& program_of(Kernel& kernel) {
  ending_at_a_fault(kernel, [&kernel] {
    if (!kernel.binary->module) kernel.binary->module.emplace(ptx_in(kernel.binary->bytes));
    if (!kernel.program) kernel.program = ptx::decode(*kernel.binary->module, kernel.symbol);
  });
  return *kernel.program;
}

bool is_within_limits(const dim3& blocks, const dim3& threads, unsigned max_threads) {
  const std::uint64_t thread_count = std::uint64_t{threads.x} * threads.y * threads.z;
  return thread_count >= 1 && thread_count <= max_threads && threads.z <= 64 &&
         std::min({blocks.x, blocks.y, blocks.z}) >= 1 && blocks.x <= 0x7FFFFFFFU &&
         std::max(blocks.y, blocks.z) <= 65535;
}

cudaError_t launch_kernel(const cudaLaunchConfig_t& config, const void* function, void** arguments) {
  const auto lock = lock_runtime();
  const auto found = registry().kernels.find(function);
  if (found == registry().kernels.end()) return cudaErrorInvalidDeviceFunction;
  Kernel& kernel = found->second;
  const ptx::Program& program = program_of(kernel);
  const dim3 blocks = config.gridDim;
  const dim3 threads = config.blockDim;
  if (!is_within_limits(blocks, threads, program.max_threads)) return cudaErrorInvalidConfiguration;

  ptx::Grid grid{
      {blocks.x, blocks.y, blocks.z}, {threads.x, threads.y, threads.z}, {}, region_at, machine().order};
  for (std::size_t i = 0; i < program.parameter_count; ++i) {
    const auto* bytes = static_cast<const std::uint8_t*>(arguments[i]);
    grid.arguments.emplace_back(bytes, bytes + program.variables[i].bytes);
  }
  return enqueue_kernel(config.stream, [&kernel, &program, grid] {
    ending_at_a_fault(kernel, [&] { registry().runs.push_back({name_of(kernel), ptx::run(program, grid)}); });
  });
}

[[noreturn]] void refuse_chevrons() {
  fail("kernels start through `launch` of platform.cuh, and not by <<<...>>>");
}

}  // namespace

std::vector<KernelRun> take_kernel_runs() {
  const auto lock = lock_runtime();
  return std::exchange(registry().runs, {});
}

extern "C" {

void* __cudaRegisterFatBinary(const void* wrapper) {
  struct Wrapper {
    int magic;
    int version;
    const char* binary;
  };
  return &registry().binaries.emplace_back(FatBinary{static_cast<const Wrapper*>(wrapper)->binary, {}});
}

void __cudaRegisterFunction(void* binary, const void* on_host, const char* symbol) {
  registry().kernels[on_host] = {static_cast<FatBinary*>(binary), symbol, {}};
}

// The PTX declares the variables itself, and nothing needs to be finished or released.
void __cudaRegisterVar() {}
void __cudaRegisterFatBinaryEnd() {}
void __cudaUnregisterFatBinary() {}

// Each kernel's function on the host refers to these.
void __cudaPopCallConfiguration() { refuse_chevrons(); }
void __cudaGetKernel() { refuse_chevrons(); }
void __cudaLaunchKernel() { refuse_chevrons(); }
}

}  // namespace truetrack::emulator

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* func, void** args) {
  return truetrack::emulator::launch_kernel(*config, func, args);
}

// Before CUDA 13, the kernels' functions on the host refer to this instead of `__cudaLaunchKernel`.
cudaError_t cudaLaunchKernel(const void* func, dim3 gridDim, dim3 blockDim, void** args,
                             std::size_t sharedMem, cudaStream_t stream) {
  return truetrack::emulator::launch_kernel({gridDim, blockDim, sharedMem, stream, nullptr, 0}, func, args);
}
