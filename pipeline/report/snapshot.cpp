#include "pipeline/report/snapshot.h"

#include <fmt/core.h>
#include <yaml-cpp/binary.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <unordered_map>

#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/images/png_encoder.h"

namespace truetrack::pipeline {
namespace {

/// Smaller and with fewer grey levels, which keeps it near 100 kB.
std::string image_element(const GreyImage& image) {
  constexpr double kMostPixels = 250'000;
  constexpr int kKeptBits = 0xF8;
  const double scale = std::min(1.0, std::sqrt(kMostPixels / image.width / image.height));
  cv::Mat small;
  cv::resize(as_mat(image.view()), small, {cvCeil(image.width * scale), cvCeil(image.height * scale)}, 0, 0,
             cv::INTER_AREA);
  small &= kKeptBits;
  const std::string png = encode_png({small.data, small.cols, small.rows, small.step});
  return fmt::format(
      R"(<image x="-.5" y="-.5" width="{}" height="{}" preserveAspectRatio="none" href="data:image/png;base64,{}"/>)",
      image.width, image.height,
      YAML::EncodeBase64(reinterpret_cast<const unsigned char*>(png.data()), png.size()));
}

}  // namespace

void Snapshot::offer(std::size_t frame, const ImageView& image,
                     const std::function<std::vector<Sighting>()>& sightings) {
  constexpr std::size_t kMostDrawn = 2000;
  const auto is_taken = [](std::size_t number) { return number > 0 && (number & (number - 1)) == 0; };
  if (!is_taken(frame) && !is_taken(frame + 1)) return;
  std::vector<Sighting> seen = sightings();
  seen.erase(
      std::remove_if(seen.begin(), seen.end(), [](const Sighting& sighting) { return !sighting.left; }),
      seen.end());
  seen.resize(std::min(seen.size(), kMostDrawn));
  if (is_taken(frame) && !seen.empty()) {
    frame_ = frame;
    previous_ = before_next_;
    current_ = seen;
    image_.width = image_.height = 0;
    if (image.data != nullptr) convert_to_grey({image.data, image.width, image.height, image.pitch}, image_);
  }
  before_next_ = std::move(seen);
}

std::string Snapshot::svg() const {
  std::unordered_map<std::int64_t, std::array<float, 2>> earlier;
  for (const Sighting& sighting : previous_) earlier.emplace(sighting.track_id, *sighting.left);
  std::string dots;
  std::string tails;
  cv::Size size(image_.width, image_.height);
  for (const Sighting& sighting : current_) {
    const auto [u, v] = *sighting.left;
    if (image_.width == 0)
      size = {std::max(size.width, cvCeil(u) + 10), std::max(size.height, cvCeil(v) + 10)};
    dots += fmt::format("M{:.1f} {:.1f}h0", u, v);
    if (const auto found = earlier.find(sighting.track_id); found != earlier.end()) {
      tails += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", u, v, found->second[0], found->second[1]);
    }
  }
  return fmt::format(
      R"(<svg role="img" aria-label="Tracks" viewBox="0 0 {} {}" style="max-height:560px">{})"
      R"(<path class="tracks" d="{}"/><path class="tracks" style="stroke-width:3.5" d="{}"/></svg>)",
      size.width, size.height,
      image_.width > 0 ? image_element(image_) : R"(<rect width="100%" height="100%" fill="#20262e"/>)",
      tails, dots);
}

}  // namespace truetrack::pipeline
