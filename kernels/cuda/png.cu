// From a PNG's zlib stream to grey pixels. One warp inflates an image, one unfilters it, and many convert it
// to 8-bit grey.

#include "kernels/cuda/inflate.cuh"

namespace truetrack::kernels::cuda {
namespace {

enum RowFilter { kNoFilter, kSubFilter, kUpFilter, kAverageFilter, kPaethFilter };

constexpr int kGreyRows = 8;
constexpr int kGreyThreads = kGreyRows * kWarpSize;

__global__ void __launch_bounds__(kWarpSize) inflate_kernel(PngTask* tasks) {
  PngTask& task = tasks[blockIdx.x];
  // An encoder may flush after each row. Far more blocks than that would only keep the warp building codes.
  const int most_blocks = 16 + 4 * task.png.height + task.row_bytes() * task.png.height / 1024;
  const bool is_valid = Inflater(task).inflate(most_blocks);
  if (thread_index() == 0) task.is_valid = is_valid ? 1 : 0;
}

__device__ inline int paeth(int left, int above, int corner) {
  const int to_left = abs(above - corner);
  const int to_above = abs(left - corner);
  const int to_corner = abs(left + above - 2 * corner);
  return to_left <= to_above && to_left <= to_corner ? left : to_above <= to_corner ? above : corner;
}

/// One byte of each pixel in a row, of which a lane unfilters four at a time.
struct RowCursor {
  static constexpr int kRun = 4;

  std::uint8_t* next;
  int stride;
  int remaining;
  int left = 0;
  int corner = 0;

  /// Takes the bytes above as a word, and gives its own as one.
  template <class Predict>
  __device__ std::uint32_t advance(std::uint32_t word_above, const Predict& predict) {
    Array<int, kRun> filtered;
    TT_UNROLL
    for (int i = 0; i < kRun; ++i) filtered[i] = i < remaining ? next[i * stride] : 0;
    std::uint32_t word = 0;
    TT_UNROLL
    for (int i = 0; i < kRun; ++i) {
      const auto above = static_cast<int>(word_above >> 8 * i & 255);
      left = (filtered[i] + predict(left, above, corner)) & 255;
      corner = above;
      if (i < remaining) next[i * stride] = left;
      word |= static_cast<std::uint32_t>(left) << 8 * i;
    }
    next += kRun * stride;
    remaining -= kRun;
    return word;
  }

  [[nodiscard]] __device__ std::uint32_t load_above(int row_bytes) const {
    std::uint32_t word = 0;
    TT_UNROLL
    for (int i = 0; i < kRun; ++i)
      word |= i < remaining ? std::uint32_t{next[i * stride - row_bytes]} << 8 * i : 0;
    return word;
  }
};

/// A wavefront: each lane unfilters a row, one run behind the lane above, whose result it gets by a shuffle.
__device__ inline bool unfilter_band(const PngTask& task, int top) {
  const int lane = thread_index();
  const int row_bytes = task.row_bytes();
  const bool has_row = top + lane < task.png.height;
  std::uint8_t* const row = task.rows + (has_row ? top + lane : 0) * row_bytes;
  const int filter = has_row ? row[0] : kNoFilter;
  if (__ballot_sync(kWholeWarp, filter > kPaethFilter) != 0) return false;
  const bool has_paeth = __ballot_sync(kWholeWarp, filter == kPaethFilter) != 0;
  const bool looks_at_band_above = lane == 0 && top > 0 && filter >= kUpFilter;
  // Except for Paeth, each filter predicts half of a weighted sum of two neighbours.
  const int of_left = filter == kSubFilter ? 2 : filter == kAverageFilter ? 1 : 0;
  const int of_above = filter == kUpFilter ? 2 : filter == kAverageFilter ? 1 : 0;
  const auto linear = [=](int left, int above, int /*corner*/) {
    return (of_left * left + of_above * above) >> 1;
  };
  const auto any = [=](int left, int above, int corner) {
    return filter == kPaethFilter ? paeth(left, above, corner) : linear(left, above, corner);
  };

  const int steps =
      blocks_for(task.png.width, RowCursor::kRun) + smaller(task.png.height - top, +kWarpSize) - 1;
  const int used_bytes = task.png.channels > 2 ? 3 : task.png.sample_bytes;  // Not alpha.
  for (int byte = 0; byte < used_bytes; ++byte) {
    RowCursor cursor{row + 1 + byte, task.pixel_bytes(), has_row ? task.png.width : 0};
    std::uint32_t made = 0;
    for (int step = 0; step < steps; ++step) {
      std::uint32_t above = __shfl_up_sync(kWholeWarp, made, 1);
      if (step < lane || cursor.remaining <= 0) continue;
      if (lane == 0) above = looks_at_band_above ? cursor.load_above(row_bytes) : 0;
      made = has_paeth ? cursor.advance(above, any) : cursor.advance(above, linear);
    }
  }
  __syncwarp();
  return true;
}

__device__ inline std::uint16_t wide_sample(const std::uint8_t* bytes) { return bytes[0] << 8 | bytes[1]; }

/// The samples are ranked by bisection, which needs no memory.
__device__ inline SampleWindow choose_window(const PngTask& task) {
  const auto count = [&task](int least, int most) {
    int found = 0;
    SampleGrid{task.png.width, task.png.height}.for_each(thread_index(), kWarpSize, [&](int x, int y) {
      const int sample = wide_sample(task.rows + y * task.row_bytes() + 1 + 2 * x);
      found += sample >= least && sample <= most ? 1 : 0;
    });
    return warp_total(found);
  };
  const int all = count(0, 65535);
  const int inner = count(1, 65534);
  const bool drops_ends = SampleWindow::drops_ends(inner, all);
  return SampleWindow::of(drops_ends ? inner : all, [&](int rank) {
    int sample = 0;
#pragma unroll 1
    for (int bit = 1 << 15; bit > 0; bit >>= 1) {
      if (count(drops_ends ? 1 : 0, sample + bit - 1) <= rank) sample += bit;
    }
    return static_cast<std::uint32_t>(sample);
  });
}

__global__ void __launch_bounds__(kWarpSize) unfilter_kernel(PngTask* tasks) {
  const PngTask task = tasks[blockIdx.x];
  __syncwarp();
  if (task.is_valid == 0) return;
  for (int top = 0; top < task.png.height; top += kWarpSize) {
    if (unfilter_band(task, top)) continue;
    if (thread_index() == 0) tasks[blockIdx.x].is_valid = 0;
    return;
  }
  if (task.png.sample_bytes == 1) return;
  const SampleWindow window = choose_window(task);
  if (thread_index() == 0) tasks[blockIdx.x].window = window;
}

/// A warp to a row.
__global__ void __launch_bounds__(kGreyThreads) grey_kernel(PngTask* tasks) {
  const PngTask& task = tasks[blockIdx.x];
  const int y = static_cast<int>(blockIdx.y) * kGreyRows + thread_index() / kWarpSize;
  if (task.is_valid == 0 || y >= task.png.height) return;
  const std::uint8_t* row = task.rows + y * task.row_bytes() + 1;
  std::uint8_t* const pixels = task.pixels;
  const int width = task.png.width;
  const int pixel_bytes = task.pixel_bytes();
  std::uint32_t hash = 0;
  const auto convert = [&](const auto& grey_at) {
    for (int x = thread_index() % kWarpSize; x < width; x += kWarpSize) {
      const std::uint8_t grey = grey_at(row + x * pixel_bytes);
      pixels[y * width + x] = grey;
      hash += hash_term(y * width + x, grey);
    }
  };
  if (task.png.channels > 2) {
    convert([](const std::uint8_t* pixel) { return grey_of(pixel[0], pixel[1], pixel[2]); });
  } else if (task.png.sample_bytes == 2) {
    convert([window = task.window](const std::uint8_t* pixel) { return window.narrow(wide_sample(pixel)); });
  } else {
    convert([](const std::uint8_t* pixel) { return pixel[0]; });
  }
  TT_UNROLL
  for (int distance = kWarpSize / 2; distance > 0; distance /= 2)
    hash += __shfl_xor_sync(kWholeWarp, hash, distance);
  if (thread_index() % kWarpSize == 0) atomicAdd(&tasks[blockIdx.x].hash, hash);
}

}  // namespace

void decode_pngs(const Tasks<PngTask>& tasks) {
  const int highest = tasks.most([](const PngTask& task) { return task.png.height; });
  launch("inflate the images", inflate_kernel, tasks.host.size, kWarpSize, tasks.stream, tasks.device);
  launch("unfilter the images", unfilter_kernel, tasks.host.size, kWarpSize, tasks.stream, tasks.device);
  launch("make the images grey", grey_kernel, dim3(tasks.host.size, blocks_for(highest, kGreyRows)),
         kGreyThreads, tasks.stream, tasks.device);
}

}  // namespace truetrack::kernels::cuda
