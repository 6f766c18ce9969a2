#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <stdexcept>

#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/images/png_decoder.h"
#include "tests/fuzz/png_maker.h"
#include "tests/fuzz/targets.h"

namespace truetrack::test {

bool fuzz_png(std::string_view bytes) {
  PngAndMutant files = make_pngs(bytes);
  cv::Mat expected = cv::imdecode(files.sound, cv::IMREAD_ANYCOLOR);
  if (expected.channels() == 3) cv::cvtColor(expected, expected, cv::COLOR_BGR2GRAY);
  pipeline::GreyImage image;
  if (!pipeline::decode_common_png(files.sound, image))
    throw std::logic_error("The fast path left a PNG that it should take");
  const auto pixels = [&] { return pipeline::as_mat(image.view()); };
  if (cv::norm(pixels(), expected, cv::NORM_INF) != 0)
    throw std::logic_error("The pixels differ from OpenCV's");

  try {
    if (!pipeline::decode_common_png(files.mutant, image)) return false;
  } catch (const pipeline::ImageError&) {
    return false;
  }
  if (image.offset + image.pitch * (image.height - 1) + image.width > image.bytes.size())
    throw std::logic_error("The image overruns its buffer");
  return true;
}

}  // namespace truetrack::test
