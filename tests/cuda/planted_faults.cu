#include "kernels/cuda/platform.cuh"
#include "kernels/cuda/resources.h"
#include "tests/cuda/planted_faults.h"

namespace truetrack::planted {
namespace {

using namespace kernels::cuda;
using kernels::Array;

/// Runs `kernel(numbers, arguments...)`, and gives the `count` numbers, which start out fresh.
template <class... Parameters, class... Arguments>
std::vector<int> run_kernel(void (*kernel)(int*, Parameters...), dim3 blocks, int threads, int count,
                            const Arguments&... arguments) {
  const Stream stream = make_stream();
  Mirror<int> numbers;
  numbers.reserve(count);
  launch("run a test", kernel, blocks, threads, stream.get(), numbers.device.data(), arguments...);
  numbers.download(count, stream.get());
  finish(stream.get());
  return {numbers.host.data(), numbers.host.data() + count};
}

template <int Count>
__device__ int* choose(Place place, int* on_device, Array<int, Count>& local) {
  if (place == Place::kShared) return block_shared<Array<int, Count>>().values;
  return place == Place::kLocal ? local.values : on_device;
}

__global__ void reverse_kernel(int* numbers, Place place, bool with_barrier) {
  int* between = place == Place::kShared ? block_shared<Array<int, 64>>().values : numbers + blockDim.x;
  between[threadIdx.x] = static_cast<int>(threadIdx.x);
  if (with_barrier && blockDim.x == 32) __syncwarp();
  if (with_barrier && blockDim.x > 32) __syncthreads();
  numbers[threadIdx.x] = between[blockDim.x - 1 - threadIdx.x];
}

__global__ void overwrite_kernel(int* numbers, bool with_barrier) {
  int* shared = block_shared<Array<int, 64>>().values;
  shared[threadIdx.x] = 0;
  __syncthreads();
  numbers[threadIdx.x] = shared[threadIdx.x ^ 1U];
  if (with_barrier) __syncthreads();
  shared[threadIdx.x] = 1;
}

__global__ void two_blocks_kernel(int* numbers, int distance) {
  numbers[blockIdx.x * distance] = static_cast<int>(blockIdx.x);
}

__global__ void swap_kernel(int* numbers, unsigned lanes, unsigned mask) {
  if (threadIdx.x < lanes) numbers[threadIdx.x] = __shfl_xor_sync(mask, static_cast<int>(threadIdx.x), 1);
}

__global__ void two_branches_kernel(int* numbers) {
  if (threadIdx.x % 2 == 0) {
    numbers[threadIdx.x] = __shfl_xor_sync(~0U, 1, 1);
  } else {
    numbers[threadIdx.x] = __shfl_up_sync(~0U, 2, 1);
  }
}

__global__ void barrier_kernel(int* /*numbers*/, unsigned threads) {
  if (threadIdx.x < threads) __syncthreads();
}

__global__ void write_kernel(int* numbers, int count, Place place) {
  Array<int, 33> local;
  volatile int* target = choose(place, numbers, local);
  for (int i = 0; i < count; ++i) target[i] = i;
}

__global__ void double_kernel(int* numbers, int written, Place place) {
  Array<int, 32> local;
  volatile int* target = choose(place, numbers, local);
  for (int i = 0; i < written; ++i) target[i] = i;
  numbers[0] = static_cast<int>(2.0F * static_cast<float>(target[31]));
}

__global__ void decide_kernel(int* numbers, int written, bool as_index) {
  for (int i = 0; i < written; ++i) numbers[i] = i;
  if (as_index) {
    numbers[numbers[31] & 15] = 0;
  } else if (numbers[31] > 0) {
    numbers[0] = 1;
  }
}

__global__ void vector_kernel(int* numbers, int first) {
  if (threadIdx.x < 8) numbers[threadIdx.x] = static_cast<int>(threadIdx.x);
  __syncthreads();
  if (threadIdx.x > 0) return;
  const int4 four = *reinterpret_cast<const int4*>(numbers + first);
  numbers[0] = four.x + four.y + four.z + four.w;
}

__global__ void tickets_kernel(int* numbers, int* counter) {
  numbers[32 * blockIdx.x + threadIdx.x] = atomicAdd(counter, 1);
}

__constant__ int kCoefficients[]{3, 1};

__device__ __noinline__ int horner(int x, int terms) {
  int sum = 0;
  for (int i = 0; i < terms; ++i) sum = sum * x + kCoefficients[i];
  return sum;
}

__global__ void call_kernel(int* numbers, int terms) {
  numbers[threadIdx.x] = horner(static_cast<int>(threadIdx.x), terms);
}

__global__ void indirect_kernel(int* /*numbers*/, int* target) { *target = 1; }
__global__ void empty_kernel(int* /*numbers*/) {}
__global__ void __launch_bounds__(512) bounded_kernel(int* /*numbers*/) {}

}  // namespace

std::vector<int> reverse_in_block(int threads, Place place, bool with_barrier) {
  std::vector<int> numbers = run_kernel(reverse_kernel, 1, threads, 2 * threads, place, with_barrier);
  numbers.resize(threads);
  return numbers;
}

void overwrite_after_reading(bool with_barrier) { run_kernel(overwrite_kernel, 1, 64, 64, with_barrier); }
void write_from_two_blocks(int distance) { run_kernel(two_blocks_kernel, 2, 1, 2, distance); }

std::vector<int> swap_neighbours(int lanes, unsigned mask) {
  return run_kernel(swap_kernel, 1, 32, lanes, lanes, mask);
}

void shuffle_in_two_branches() { run_kernel(two_branches_kernel, 1, 32, 32); }
void meet_at_barrier(int threads) { run_kernel(barrier_kernel, 1, 64, 1, threads); }

std::vector<int> write_numbers(int count, Place place) {
  return run_kernel(write_kernel, 1, 1, 33, count, place);
}

int double_the_last(int written, Place place) {
  return run_kernel(double_kernel, 1, 1, 32, written, place)[0];
}
void decide_by_the_last(int written, bool as_index) {
  run_kernel(decide_kernel, 1, 1, 32, written, as_index);
}
int sum_a_vector(int first) { return run_kernel(vector_kernel, 1, 32, 8, first)[0]; }

std::vector<int> draw_tickets() {
  PinnedBuffer<int> counter;
  *counter.reserve(1) = 0;
  return run_kernel(tickets_kernel, 2, 32, 64, counter.data());
}

std::vector<int> call_a_function() { return run_kernel(call_kernel, 1, 32, 32, 2); }

int round_trip(bool stream_waits, bool host_waits) {
  const Stream up = make_stream();
  const Stream down = make_stream();
  const Event uploaded = make_event();
  Mirror<int> number;
  number.reserve(1);
  PinnedBuffer<int> result;
  *result.reserve(1) = 0;
  *number.host.data() = 7;
  number.upload(1, up.get());
  record(uploaded, up.get());
  if (stream_waits) follow(uploaded, down.get());
  copy_async(result.data(), number.device.data(), 1, cudaMemcpyDeviceToHost, down.get());
  if (host_waits) finish(down.get());
  return *result.data();
}

int overwrite_during_upload() {
  const Stream stream = make_stream();
  Mirror<int> number;
  number.reserve(1);
  *number.host.data() = 7;
  number.upload(1, stream.get());
  *number.host.data() = 8;
  number.download(1, stream.get());
  finish(stream.get());
  return *number.host.data();
}

int read_device_memory_on_host() {
  DeviceBuffer<int> number;
  return *number.reserve(1);
}

void write_pageable_memory_on_device() {
  int number = 0;
  run_kernel(indirect_kernel, 1, 1, 1, &number);
}

void overrun_pinned_memory_on_host() {
  PinnedBuffer<int> number;
  number.reserve(1)[1] = 0;
}

void launch_with(unsigned blocks_y, int threads, bool bounded) {
  run_kernel(bounded ? bounded_kernel : empty_kernel, dim3(1, blocks_y), threads, 1);
}

}  // namespace truetrack::planted
