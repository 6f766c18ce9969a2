#include "pipeline/api/backend_choice.h"

#include <future>
#include <optional>
#include <stdexcept>
#include <utility>

#include "host/odometry/settings.h"
#include "kernels/cuda/device.h"
#include "kernels/self_test.h"
#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

BackendChoice cpu_because(const std::string& cause) {
  return {kernels::make_cpu_backend(), Backend::kCpu,
          cause.empty() ? "" : "using the CPU, because " + cause + "."};
}

/// The times are from an H200 beside Xeon cores. On a Jetson both sides take longer.
bool repays_starting_cuda(const Options& options, const Workload& work) {
  constexpr double kStartMs = 500;
  constexpr double kSavedTrackingMs = 1;
  constexpr double kSavedSolvingMs = 0.3;
  constexpr double kSavedSampleMs = 0.11;
  const kernels::BiasSettings<float> bias = host::sequence_setup({}, options).bias;
  const int samples = needs_samples(bias) ? sample_count(bias, options.max_features / 2) : 0;
  const double frame_ms =
      (work.has_images ? kSavedTrackingMs : 0) + kSavedSolvingMs + samples * kSavedSampleMs;
  return static_cast<double>(work.frames) * frame_ms > kStartMs * static_cast<double>(work.side_by_side);
}

bool wants_cpu(const Options& options, const EstimateWorkload& estimate) {
  if (options.backend != Backend::kAuto) return options.backend == Backend::kCpu;
  return kernels::cuda::build_description().empty() ||
         (estimate && !repays_starting_cuda(options, estimate()));
}

int parameters_for(const Options& options) {
  return host::two_frame_parameters(host::filter_settings({}, options).free_axes);
}

/// A GPU's back end, or a null one with the cause as its note. No `ordinal` means the current device.
BackendChoice try_gpu(const Options& options, std::optional<int> ordinal) {
  namespace cuda = kernels::cuda;
  BackendChoice choice{nullptr, Backend::kCuda, ""};
  try {
    const cuda::Device device = ordinal ? cuda::find_device(*ordinal) : cuda::find_device();
    choice.device = device.ordinal;
    choice.multiprocessors = device.multiprocessors;
    choice.memory_bytes = device.memory_bytes;
    choice.backend = cuda::make_backend(device, parameters_for(options));
    if (needs_samples(host::sequence_setup({}, options).bias)) choice.note = cuda::blas_fault();
  } catch (const std::runtime_error& error) {
    choice.note = error.what();
  }
  if (choice.note.empty() && options.backend == Backend::kAuto) {
    const std::string fault = self_test(*choice.backend, options);
    if (!fault.empty()) choice.note = "the GPU failed its self-test: " + fault;
  }
  if (!choice.note.empty()) choice.backend = nullptr;
  return choice;
}

BackendChoice without_gpu(const Options& options, const std::string& cause) {
  if (options.backend == Backend::kAuto) return cpu_because(cause);
  throw UsageError("the CUDA back end cannot be used: " + cause + ".");
}

}  // namespace

StereoFrame BackendChoice::readable_by_cpu(const StereoFrame& frame, ImageCopies& copies) const {
  if (kind != Backend::kCuda) return frame;
  return {frame.timestamp_ns, kernels::cuda::readable_by_cpu(device, frame.left, copies[0]),
          kernels::cuda::readable_by_cpu(device, frame.right, copies[1])};
}

std::string self_test(kernels::Backend& backend, const Options& options) {
  return kernels::self_test(backend, parameters_for(options), host::sequence_setup({}, options).bias);
}

BackendChoice choose_backend(const Options& options, const EstimateWorkload& estimate) {
  if (wants_cpu(options, estimate)) return cpu_because("");
  const BackendChoice choice = try_gpu(options, std::nullopt);
  return choice.backend ? choice : without_gpu(options, choice.note);
}

std::vector<BackendChoice> choose_backends(const Options& options, const EstimateWorkload& estimate) {
  if (wants_cpu(options, estimate)) return {cpu_because("")};
  int count = 0;
  try {
    count = kernels::cuda::device_count();
  } catch (const std::runtime_error& error) {
    return {without_gpu(options, error.what())};
  }
  std::vector<BackendChoice> usable;
  std::string cause;
  std::string left_out;
  for (int ordinal = 0; ordinal < count; ++ordinal) {
    // On a thread of its own, which leaves the caller's current device as it is.
    BackendChoice choice = std::async(std::launch::async, try_gpu, options, ordinal).get();
    if (choice.backend) {
      usable.push_back(std::move(choice));
    } else {
      cause = choice.note;
      left_out += (left_out.empty() ? "" : ", ") + std::to_string(ordinal);
    }
  }
  if (usable.empty()) return {without_gpu(options, cause)};
  if (!left_out.empty()) usable.front().note = "leaving out GPU " + left_out + ", because " + cause + ".";
  return usable;
}

}  // namespace truetrack::pipeline
