// Pyramids. Above the first level a block makes one tile, border included, and a thread writes four pixels.

#include "kernels/cuda/launches.h"
#include "kernels/cuda/row_copy.cuh"
#include "kernels/math/contrast.h"

namespace truetrack::kernels::cuda {
namespace {

constexpr int kTileWidth = 4 * kWarpSize;
constexpr int kTileHeight = 8;
constexpr int kPyramidThreads = kWarpSize * kTileHeight;
constexpr int kScreenThreads = Screen::kSamples / 3;

__device__ inline int clamp_index(int index, int size) { return smaller(larger(index, 0), size - 1); }

/// The tile of this block. blockIdx.z counts the images, two for each task.
struct PyramidTile {
  int left = static_cast<int>(blockIdx.x) * kTileWidth - kImageBorder;
  int top = static_cast<int>(blockIdx.y) * kTileHeight - kImageBorder;
  SourceImage source;
  const Pyramid& pyramid;

  __device__ explicit PyramidTile(const TrackTask* tasks)
      : source(tasks[blockIdx.z / 2].sources[static_cast<int>(blockIdx.z % 2)]),
        pyramid(tasks[blockIdx.z / 2].current->pyramids[static_cast<int>(blockIdx.z % 2)]) {}

  [[nodiscard]] __device__ bool is_in(int index) const {
    return source.pixels != nullptr && index < pyramid.count &&
           left < pyramid.levels[index].width + kImageBorder &&
           top < pyramid.levels[index].height + kImageBorder;
  }

  /// Writes `pixel_at(x, y)`, and in the border that of the nearest pixel.
  template <class PixelAt>
  __device__ void fill(const Level& level, const PixelAt& pixel_at) const {
    const int x = left + thread_index() % kWarpSize * 4;
    const int y = top + thread_index() / kWarpSize;
    if (x >= level.width + kImageBorder || y >= level.height + kImageBorder) return;
    std::uint32_t word = 0;
    TT_UNROLL
    for (int i = 0; i < 4; ++i) {
      word |= std::uint32_t{pixel_at(clamp_index(x + i, level.width), clamp_index(y, level.height))} << 8 * i;
    }
    *reinterpret_cast<std::uint32_t*>(level.at(x, y)) = word;
  }
};

/// Rows from blockIdx.x · kTileHeight on, border included, of image blockIdx.y. A warp copies each.
__global__ void __launch_bounds__(kPyramidThreads) first_level_kernel(const TrackTask* tasks) {
  static_assert(PyramidLayout::kAlignment % kChunkBytes == 0 && 2 * kImageBorder <= kWarpSize);
  const TrackTask& task = tasks[blockIdx.y / 2];
  const int camera = static_cast<int>(blockIdx.y % 2);
  const SourceImage source = task.sources[camera];
  const Level level = task.current->pyramids[camera].levels[0];
  const int y = static_cast<int>(blockIdx.x) * kTileHeight + thread_index() / kWarpSize - kImageBorder;
  if (source.pixels == nullptr || y >= level.height + kImageBorder) return;
  copy_row(source.pixels + clamp_index(y, level.height) * source.pitch, level.width,
           {source.pixels, source.pixels + (level.height - 1) * source.pitch + level.width}, level.at(0, y));
  __syncwarp();
  const int lane = thread_index() % kWarpSize;
  const int x = lane < kImageBorder ? lane - kImageBorder : level.width + lane - kImageBorder;
  if (lane < 2 * kImageBorder) *level.at(x, y) = *level.at(clamp_index(x, level.width), y);
}

__global__ void __launch_bounds__(kPyramidThreads) downsample_kernel(const TrackTask* tasks, int index) {
  constexpr int kWords = 2 * kTileWidth / 4 + 2;
  struct Footprint : Array<Array<std::uint32_t, kWords>, 2 * kTileHeight + 3> {};
  const PyramidTile tile(tasks);
  if (!tile.is_in(index)) return;
  const Level below = tile.pyramid.levels[index - 1];
  const Level level = tile.pyramid.levels[index];

  // The filter reaches two pixels to each side. The footprint starts on a whole word.
  const int left = (2 * clamp_index(tile.left, level.width) - 2) & ~3;
  const int right = 2 * clamp_index(tile.left + kTileWidth - 1, level.width) + 2;
  const int top = 2 * clamp_index(tile.top, level.height) - 2;
  const int bottom = 2 * clamp_index(tile.top + kTileHeight - 1, level.height) + 2;
  Footprint& footprint = block_shared<Footprint>();
  for (int row = thread_index() / kWarpSize; top + row <= bottom; row += kTileHeight) {
    const auto* words = reinterpret_cast<const std::uint32_t*>(below.at(left, top + row));
    for (int word = thread_index() % kWarpSize; left + 4 * word <= right; word += kWarpSize) {
      footprint[row][word] = words[word];
    }
  }
  __syncthreads();

  const Level shared{reinterpret_cast<std::uint8_t*>(&footprint), 0, 0, 4 * kWords};
  tile.fill(level, [=](int x, int y) {
    return downsampled({shared.at(2 * x - left, 2 * y - top), 0, 0, shared.pitch}, 0, 0);
  });
}

/// The whole block calls this, and every thread gets the result.
__device__ inline int threshold_of(const Level& image) {
  ContrastSums& total = block_shared<ContrastSums>();
  if (thread_index() == 0) total = {};
  __syncthreads();
  const int columns = blocks_for(image.width, kContrastStep);
  const int probes = columns * blocks_for(image.height, kContrastStep);
  ContrastSums own{};
  for (int probe = thread_index(); probe < probes; probe += kPyramidThreads)
    own.add(image, probe % columns * kContrastStep, probe / columns * kContrastStep);
  atomicAdd(&total.probes, own.probes);
  atomicAdd(&total.contrast, own.contrast);
  atomicAdd(&total.noise, own.noise);
  __syncthreads();
  return total.threshold();
}

/// A block for each task.
__global__ void __launch_bounds__(kScreenThreads) screen_kernel(const TrackTask* tasks) {
  const TrackTask& task = tasks[blockIdx.x];
  if (task.again) return;
  Screen::Images images{};
  TT_UNROLL
  for (int camera = 0; camera < 2; ++camera) {
    if (task.sources[camera].pixels != nullptr) images[camera] = task.current->pyramids[camera].levels[0];
  }
  Screen::Sums& totals = block_shared<Screen::Sums>();
  if (thread_index() == 0) totals = {};
  __syncthreads();
  Screen::Sums own{};
  for (int sample = thread_index(); sample < Screen::kSamples; sample += kScreenThreads)
    task.screen->add(images, sample, own);
  TT_UNROLL
  for (int camera = 0; camera < 2; ++camera) {
    atomicAdd(&totals[camera].grey, own[camera].grey);
    atomicAdd(&totals[camera].gradient, own[camera].gradient);
    atomicAdd(&totals[camera].change, own[camera].change);
    atomicAdd(&totals[camera].across, own[camera].across);
    atomicAdd(&totals[camera].hash, own[camera].hash);
  }
  __syncthreads();
  for (int sample = thread_index(); sample < Screen::kSamples; sample += kScreenThreads)
    task.screen->add_contrast(sample, totals, own);
  TT_UNROLL
  for (int camera = 0; camera < 2; ++camera) atomicAdd(&totals[camera].contrast, own[camera].contrast);
  __syncthreads();
  if (thread_index() == 0) task.current->screening = task.screen->judge(images, totals);
}

/// A block for each image.
__global__ void __launch_bounds__(kPyramidThreads) texture_kernel(const TrackTask* tasks) {
  const TrackTask& task = tasks[blockIdx.x / 2];
  const int camera = static_cast<int>(blockIdx.x % 2);
  Pyramid& pyramid = task.current->pyramids[camera];
  if (task.again) return;
  if (!task.current->screening.passes(camera)) {
    if (thread_index() == 0) task.current->texture[camera] = 0;
    return;
  }
  const int threshold = threshold_of(pyramid.levels[0]);
  const Level level = texture_level(pyramid);
  const int columns = blocks_for(level.width, kTextureStep);
  const int probes = columns * blocks_for(level.height, kTextureStep);
  int count = 0;
  for (int first = 0; first < probes; first += kPyramidThreads) {
    const int probe = first + thread_index();
    count +=
        __syncthreads_count(probe < probes && is_textured(level, threshold, probe % columns * kTextureStep,
                                                          probe / columns * kTextureStep));
  }
  if (thread_index() > 0) return;
  task.current->texture[camera] = count;
  pyramid.threshold = threshold;
}

}  // namespace

cudaError_t probe_device_code() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(first_level_kernel));
}

void build_pyramids(const Tasks<TrackTask>& tasks, const ImageSize& largest) {
  const int images = 2 * tasks.host.size;
  ImageSize size = largest;
  for (int index = 0; index < kMaxLevels; ++index) {
    const int rows = blocks_for(size.height + 2 * kImageBorder, kTileHeight);
    if (index == 0) {
      launch("read the images", first_level_kernel, dim3(rows, images), kPyramidThreads, tasks.stream,
             tasks.device);
    } else {
      const dim3 tiles(blocks_for(size.width + 2 * kImageBorder, kTileWidth), rows, images);
      launch("build the pyramids", downsample_kernel, tiles, kPyramidThreads, tasks.stream, tasks.device,
             index);
    }
    size = {(size.width + 1) / 2, (size.height + 1) / 2};
    if (smaller(size.width, size.height) < PyramidLayout::kSmallestSide) break;
  }
  launch("screen the images", screen_kernel, tasks.host.size, kScreenThreads, tasks.stream, tasks.device);
  launch("measure the texture", texture_kernel, images, kPyramidThreads, tasks.stream, tasks.device);
}

}  // namespace truetrack::kernels::cuda
