#include "kernels/cuda/png.h"

#include <algorithm>
#include <optional>
#include <random>

#include "kernels/cuda/resources.h"
#include "kernels/math/random.h"
#include "pipeline/io/images/png_decoder.h"
#include "tests/cuda/fixtures.h"
#include "tests/fuzz/png_maker.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::kernels {
namespace {

using test::Bytes;
using test::kPngForms;

/// Nothing if the file is refused.
using Pixels = std::optional<Bytes>;

Pixels pixels_by_cpu(Bytes file) {
  pipeline::GreyImage image;
  try {
    if (!pipeline::decode_common_png(file, image)) return std::nullopt;
  } catch (const pipeline::ImageError&) {
    return std::nullopt;
  }
  Bytes pixels;
  for (int y = 0; y < image.height; ++y)
    std::copy_n(image.view().data + y * image.pitch, image.width, std::back_inserter(pixels));
  return pixels;
}

/// Each buffer is an allocation of its own with not a byte to spare, so the emulator sees any overrun.
Pixels pixels_by_device(const Bytes& file) {
  constexpr std::size_t kMostPixels = 1 << 22;
  std::optional<PngStream> png;
  try {
    png = pipeline::find_png_stream(file.data(), file.size());
  } catch (const pipeline::ImageError&) {
    return std::nullopt;
  }
  const std::size_t pixels = png ? static_cast<std::size_t>(png->width) * png->height : 0;
  if (!png || pixels > kMostPixels) return std::nullopt;
  cuda::Mirror<std::uint8_t> data;
  png->bytes = pipeline::gather_png_stream(file.data(), file.size(), data.host.reserve(file.size()));
  const std::size_t whole_words = (png->bytes + 3) / 4 * 4;
  cuda::Mirror<std::uint8_t> grey;
  cuda::DeviceBuffer<std::uint8_t> rows;
  cuda::DeviceBuffer<cuda::Match> matches;
  cuda::Mirror<cuda::PngTask> task;
  grey.reserve(pixels);
  task.reserve(1);
  cuda::PngTask& own = *task.host.data() = {*png,
                                            data.device.reserve(whole_words),
                                            grey.device.data(),
                                            nullptr,
                                            matches.reserve(cuda::kMostMatches),
                                            {},
                                            0,
                                            0};
  own.rows = rows.reserve(static_cast<std::size_t>(own.row_bytes()) * png->height);

  const cuda::Stream stream = cuda::make_stream();
  data.upload(whole_words, stream.get());
  cuda::decode_pngs(task.submit(1, stream.get()));
  task.download(1, stream.get());
  grey.download(pixels, stream.get());
  cuda::finish(stream.get());
  if (own.is_valid == 0) return std::nullopt;
  std::uint32_t hash = 0;
  for (int i = 0; i < static_cast<int>(pixels); ++i) hash += hash_term(i, grey.host.data()[i]);
  EXPECT_EQ(own.hash, hash);
  return Bytes(grey.host.data(), grey.host.data() + pixels);
}

testing::AssertionResult gives_the_cpus_pixels(const Bytes& file) {
  const Pixels expected = pixels_by_cpu(file);
  const Pixels found = pixels_by_device(file);
  if (!expected || !found)
    return testing::AssertionFailure() << (expected ? "the device" : "the CPU") << " refuses it";
  return found == expected ? testing::AssertionSuccess() : testing::AssertionFailure() << "the pixels differ";
}

/// Rows of `sample(x, y)`, for each byte, behind `filter(y)`.
template <class Filter, class Sample>
Bytes rows_of(int row_bytes, int height, const Filter& filter, const Sample& sample) {
  Bytes rows;
  for (int y = 0; y < height; ++y) {
    rows.push_back(static_cast<std::uint8_t>(filter(y)));
    for (int x = 0; x < row_bytes; ++x) rows.push_back(static_cast<std::uint8_t>(sample(x, y)));
  }
  return rows;
}

/// A zlib stream that is written bit by bit.
class BitStream {
 public:
  BitStream& number(unsigned value, int bits) {
    for (int i = 0; i < bits; ++i, ++count_) {
      if (count_ % 8 == 0) bytes_.push_back(0);
      bytes_.back() |= (value >> i & 1) << count_ % 8;
    }
    return *this;
  }
  /// A Huffman code goes in from its highest bit.
  BitStream& code(unsigned value, int bits) {
    while (bits > 0) number(value >> --bits, 1);
    return *this;
  }
  BitStream& fixed_block(bool is_last) { return number(is_last ? 1 : 0, 1).number(1, 2); }
  BitStream& zero() { return code(0x30, 8); }
  BitStream& three_from(unsigned distance) { return code(1, 7).code(distance - 1, 5); }
  BitStream& end_of_block() { return code(0, 7); }

  /// An image of 3×1 pixels, with the checksum of four zeros.
  Bytes png() const {
    Bytes stream = bytes_;
    stream.insert(stream.end(), {0, 4, 0, 1});
    return test::wrap_as_png(kPngForms[0], 3, 1, stream);
  }

 private:
  Bytes bytes_{0x78, 0x01};
  int count_ = 0;
};

using CudaPng = OnDevice;

TEST_F(CudaPng, GivesTheCpusPixelsOrRefusalForEveryFilterTypeAndMutation) {
  std::mt19937 random(1);
  int refused = 0;
  constexpr int kCases = 150;
  for (int i = 0; i < kCases; ++i) {
    std::string bytes(1 + random() % 2000, '\0');
    const unsigned spread = i % 3 == 0 ? 256 : i % 3 == 1 ? 40 : 5;  // Small values make Paeth's ties.
    for (std::size_t j = 0; j < bytes.size(); ++j)
      bytes[j] = static_cast<char>(random() % (j < 4 ? 256 : spread));
    const test::PngAndMutant files = test::make_pngs(bytes);
    ASSERT_TRUE(gives_the_cpus_pixels(files.sound)) << "case " << i;
    const Pixels expected = pixels_by_cpu(files.mutant);
    ASSERT_TRUE(pixels_by_device(files.mutant) == expected) << "mutant " << i;
    refused += expected ? 0 : 1;
  }
  EXPECT_GT(refused, kCases / 4);
}

TEST_F(CudaPng, TakesLongStreamsOfEveryKindOfBlockAndMatch) {
  constexpr int kWidth = 331;
  constexpr int kHeight = 131;
  std::mt19937 random(2);
  const auto expect_same = [&](const char* what, int level, const auto& sample) {
    const Bytes rows = rows_of(
        kWidth, kHeight, [](int y) { return y / 40; }, sample);
    EXPECT_TRUE(
        gives_the_cpus_pixels(test::wrap_as_png(kPngForms[0], kWidth, kHeight, test::compress(rows, level))))
        << what;
  };
  const auto noise = [](int x, int y) {
    return philox({{static_cast<unsigned>(x), static_cast<unsigned>(y), 0, 0}}, 0)[0];
  };
  expect_same("stored blocks", 0, noise);
  expect_same("codes of one length, which never fall into step", 6,
              [&](int x, int y) { return noise(x, y) % 64; });
  expect_same("long codes", 6, [&](int, int) { return std::geometric_distribution<int>(0.15)(random); });
  expect_same("short matches of matches", 9, [&](int, int) { return random() % 3; });
  expect_same("long runs", 6, [](int, int y) { return y / 7; });
  expect_same("the farthest matches", 12, [&](int x, int y) { return noise(x, y % 98); });
}

TEST_F(CudaPng, NarrowsSixteenBitsAsTheCpuDoes) {
  constexpr int kWidth = 141;
  constexpr int kHeight = 37;
  std::mt19937 random(3);
  const auto expect_same = [&](const char* what, const auto& sample) {
    unsigned value = 0;
    const auto byte = [&](int x, int) { return x % 2 == 0 ? (value = sample(x / 2)) >> 8 : value; };
    const Bytes rows = rows_of(
        2 * kWidth, kHeight, [](int) { return 0; }, byte);
    EXPECT_TRUE(
        gives_the_cpus_pixels(test::wrap_as_png(kPngForms[1], kWidth, kHeight, test::compress(rows, 0))))
        << what;
  };
  expect_same("8 bits", [&](int) { return random() % 256; });
  expect_same("12 bits and hot pixels", [&](int) { return random() % 900 == 0 ? 60000 : random() % 4096; });
  expect_same("a thermal camera with borders", [&](int x) {
    return x < 9 ? 0 : x > 130 ? 65535 : 29000 + random() % 700;
  });
  expect_same("a mask", [](int x) { return x < 70 ? 0 : x == 70 ? 300 : 65535; });
}

TEST_F(CudaPng, RefusesHostileStreams) {
  const auto start = [] { return BitStream().fixed_block(true).zero(); };
  ASSERT_TRUE(gives_the_cpus_pixels(start().three_from(1).end_of_block().png()));
  const auto expect_refusal = [](const char* what, const Bytes& file) {
    EXPECT_FALSE(pixels_by_cpu(file)) << what;
    EXPECT_FALSE(pixels_by_device(file)) << what;
  };
  expect_refusal("a match from before the start", start().three_from(2).end_of_block().png());
  expect_refusal("too much output", start().three_from(1).three_from(1).end_of_block().png());
  expect_refusal("too little output", start().end_of_block().png());
  expect_refusal("a distance that has no code", start().three_from(31).end_of_block().png());
  expect_refusal("a block of the reserved type", BitStream().number(7, 3).png());
  expect_refusal("a stored block beyond the stream", BitStream().number(1, 8).number(0xFFFF, 32).png());
  expect_refusal("more codes than there is room for", BitStream().number(5, 17).number(01111, 12).png());
  expect_refusal("a repeat of no length", BitStream().number(5, 17).number(00011, 12).number(0, 8).png());
  expect_refusal("an unknown filter", test::wrap_as_png(kPngForms[0], 3, 1, test::compress({5, 0, 0, 0}, 1)));
  expect_refusal("a bomb", test::wrap_as_png(kPngForms[0], 50, 50, test::compress(Bytes(1 << 20), 6)));

  // This one is valid, but would hold a warp for long.
  BitStream flood;
  for (int i = 0; i < 100; ++i) flood.fixed_block(false).end_of_block();
  const Bytes file = flood.fixed_block(true).zero().three_from(1).end_of_block().png();
  EXPECT_TRUE(pixels_by_cpu(file));
  EXPECT_FALSE(pixels_by_device(file));
}

TEST_F(CudaPng, GivesTheCpusPixelsForAKittiImage) {
  const std::filesystem::path file = test::data_path("kitti_03_0000_0098/image_0/000010.png");
  REQUIRE_REAL_DATA(file);
  const std::string bytes = test::file_bytes(file);
  EXPECT_TRUE(gives_the_cpus_pixels({bytes.begin(), bytes.end()}));
}

}  // namespace
}  // namespace truetrack::kernels
