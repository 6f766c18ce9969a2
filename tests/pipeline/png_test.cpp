#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <random>

#include "pipeline/io/images/input_image.h"
#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/images/png_decoder.h"
#include "pipeline/io/images/png_encoder.h"
#include "pipeline/io/images/png_source.h"
#include "pipeline/io/images/ros_image.h"
#include "tests/fuzz/png_maker.h"
#include "tests/fuzz/targets.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline {
namespace {

cv::Mat noise_image() {
  cv::Mat image(37, 53, CV_8UC1);
  cv::RNG(1).fill(image, cv::RNG::UNIFORM, 0, 256);
  return image;
}

}  // namespace

TEST(PngSource, GivesTheStreamHoweverTheFileCutsIt) {
  const test::TemporaryFolder folder;
  test::Bytes stream(6000);
  std::generate(stream.begin(), stream.end(), std::mt19937(1));
  const auto expect_stream = [&](const test::Bytes& file, const test::Bytes& expected) {
    InputImage image;
    image.set_file(folder.write("image.png", std::string(file.begin(), file.end())));
    PngSource source(image);
    test::Bytes found(source.form().value().bytes);
    found.resize(source.read_stream(found.data()));
    EXPECT_TRUE(found == expected) << "from a file of " << file.size() << " bytes";
  };
  const auto chunk = [](const char* type, const test::Bytes& data) {
    test::Bytes bytes{0, 0, static_cast<std::uint8_t>(data.size() >> 8),
                      static_cast<std::uint8_t>(data.size())};
    bytes.insert(bytes.end(), type, type + 4);
    bytes.insert(bytes.end(), data.begin(), data.end());
    bytes.resize(bytes.size() + 4);
    return bytes;
  };
  for (const std::size_t chunk_bytes : {1, 999, 1000, 5999, 6000, 8192}) {
    const test::Bytes plain = test::wrap_as_png(test::kPngForms[0], 80, 80, stream, chunk_bytes);
    const auto with = [&plain](std::size_t at, const test::Bytes& added) {
      test::Bytes file = plain;
      file.insert(file.begin() + static_cast<std::ptrdiff_t>(at), added.begin(), added.end());
      return file;
    };
    expect_stream(plain, stream);
    for (const std::size_t text_bytes : {0, 20, 988, 2000}) {
      expect_stream(with(33, chunk("tEXt", test::Bytes(text_bytes))), stream);
      expect_stream(with(plain.size() - 12, chunk("tEXt", test::Bytes(text_bytes))), stream);
    }
    test::Bytes longer{7, 7};
    longer.insert(longer.end(), stream.begin(), stream.end());
    expect_stream(with(33, chunk("IDAT", {7, 7})), longer);
    // A chunk that is cut short is left out.
    expect_stream({plain.begin(), plain.end() - 13},
                  {stream.begin(), stream.begin() + 5999 / chunk_bytes * chunk_bytes});
  }
}

TEST(Png, GivesOpenCvsPixelsForEveryFilterAndTypeOnEverySimdTarget) {
  for (const std::int64_t target : {hwy::SupportedTargets(), std::int64_t{HWY_SSSE3 | HWY_STATIC_TARGET},
                                    std::int64_t{HWY_STATIC_TARGET}}) {
    hwy::SetSupportedTargetsForTest(target & hwy::SupportedTargets());
    std::mt19937 random(1);
    for (int i = 0; i < 300; ++i) {
      std::string bytes(1 + random() % 2000, '\0');
      const unsigned spread = i % 2 == 0 ? 256 : 5;  // Small values make Paeth's ties.
      for (std::size_t j = 0; j < bytes.size(); ++j)
        bytes[j] = static_cast<char>(random() % (j < 4 ? 256 : spread));
      ASSERT_NO_THROW(test::fuzz_png(bytes)) << "case " << i << " on targets " << target;
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(Png, GivesOpenCvsPixelsForRealImages) {
  for (const char* folder :
       {"kitti_03_0000_0098/image_0", "euroc_mh01_40/mav0/cam0/data", "tumvi_room1_3/mav0/cam0/data"}) {
    REQUIRE_REAL_DATA(test::data_path(folder));
    const std::filesystem::path file = *std::filesystem::directory_iterator(test::data_path(folder));
    EXPECT_EQ(cv::norm(as_mat(read_image(file).view()), cv::imread(file, cv::IMREAD_GRAYSCALE), cv::NORM_INF),
              0)
        << file;
  }
}

TEST(Png, LeavesAnUnusualFileToOpenCv) {
  const cv::Mat two_levels = noise_image() > 127;
  std::vector<std::uint8_t> file;
  cv::imencode(".png", two_levels, file, {cv::IMWRITE_PNG_BILEVEL, 1});
  GreyImage image;
  EXPECT_FALSE(decode_common_png(file, image));
  decode_image(file, image);
  EXPECT_EQ(cv::norm(as_mat(image.view()), two_levels, cv::NORM_INF), 0);
}

TEST(Png, NoticesAFlippedBitInThePixels) {
  const cv::Mat image = noise_image();
  const std::string bytes = encode_png({image.data, image.cols, image.rows, image.step});
  std::vector<std::uint8_t> file(bytes.begin(), bytes.end());
  ASSERT_EQ(cv::norm(cv::imdecode(file, cv::IMREAD_UNCHANGED), image, cv::NORM_INF), 0);
  file[file.size() / 2] ^= 1;
  GreyImage decoded;
  EXPECT_THROW(decode_common_png(file, decoded), ImageError);
}

TEST(RosImage, WeighsTheRedOfEachBayerPatternAsRed) {
  for (const std::string pattern : {"rggb", "bggr", "gbrg", "grbg"}) {
    std::uint8_t mosaic[8][8];
    for (int i = 0; i < 64; ++i) mosaic[i / 8][i % 8] = pattern[i / 8 % 2 * 2 + i % 2] == 'r' ? 200 : 0;
    InputImage image;
    set_ros_image({"bayer_" + pattern + "8", 8, 8, 8, false, mosaic[0], sizeof mosaic}, "bag", image);
    EXPECT_NEAR(as_mat(image.view()).at<std::uint8_t>(4, 4), 0.299 * 200, 1) << pattern;
  }
}

TEST(RosImage, IsMissingIfItsDataIsShortOrItsEncodingUnknown) {
  const std::uint8_t data[64] = {};
  InputImage image;
  set_ros_image({"rgb8", 4, 8, 12, false, data, sizeof data}, "bag", image);
  EXPECT_EQ(image.fault(), "the data does not fit the image's size");
  set_ros_image({"32FC1", 4, 4, 16, false, data, sizeof data}, "bag", image);
  EXPECT_EQ(image.fault(), "the encoding \"32FC1\" is not supported");
}

}  // namespace truetrack::pipeline
