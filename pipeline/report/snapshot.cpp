#include "pipeline/report/snapshot.h"

#include <fmt/core.h>
#include <yaml-cpp/binary.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <unordered_map>

#include "host/diagnosis/finding_log.h"
#include "pipeline/io/images/opencv_view.h"
#include "pipeline/io/images/png_encoder.h"
#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

/// Smaller and with fewer grey levels, which keeps it near 100 kB.
std::string image_element(const ImageView& image) {
  constexpr double kMostPixels = 250'000;
  constexpr int kKeptBits = 0xF8;
  const double scale = std::min(1.0, std::sqrt(kMostPixels / image.width / image.height));
  cv::Mat small;
  cv::resize(as_mat(image), small, {cvCeil(image.width * scale), cvCeil(image.height * scale)}, 0, 0,
             cv::INTER_AREA);
  small &= kKeptBits;
  const std::string png = encode_png({small.data, small.cols, small.rows, small.step});
  return fmt::format(
      R"(<image x="-.5" y="-.5" width="{}" height="{}" preserveAspectRatio="none" href="data:image/png;base64,{}"/>)",
      image.width, image.height,
      YAML::EncodeBase64(reinterpret_cast<const unsigned char*>(png.data()), png.size()));
}

std::vector<Sighting> drawable(std::vector<Sighting> seen) {
  constexpr std::size_t kMostDrawn = 2000;
  seen.erase(
      std::remove_if(seen.begin(), seen.end(), [](const Sighting& sighting) { return !sighting.left; }),
      seen.end());
  seen.resize(std::min(seen.size(), kMostDrawn));
  return seen;
}

}  // namespace

void Snapshot::offer(std::size_t frame, const InputImage& image,
                     const std::function<std::vector<Sighting>()>& sightings) {
  const auto is_taken = [](std::size_t number) { return number > 0 && (number & (number - 1)) == 0; };
  if (!is_taken(frame) && !is_taken(frame + 1)) return;
  std::vector<Sighting> seen = drawable(sightings());
  if (is_taken(frame) && !seen.empty()) {
    take(frame, image, seen);
    previous_ = before_next_;
  }
  before_next_ = std::move(seen);
}

void Snapshot::take(std::size_t frame, const InputImage& image, std::vector<Sighting> sightings) {
  frame_ = frame;
  current_ = drawable(std::move(sightings));
  image_ = image;
}

void SnapshotRecorder::add(const Frame& frame, const Estimate& estimate) {
  if (!first_) first_ = frame.number;
  usual_.offer(frame.number - *first_, frame.left, estimate.sightings);
  const std::string codes = host::codes_of(estimate.notes);
  for (const std::string_view code : split(codes, " ")) {
    if (starts_with(code, "imu-")) continue;  // No image shows that.
    if (const auto [place, added] = evidence_.try_emplace(std::string(code)); added)
      place->second.take(frame.number, frame.left, estimate.sightings());
  }
}

Pictures SnapshotRecorder::pictures() const {
  Pictures pictures{usual_.picture(), {}};
  pictures.usual.frame += first_.value_or(0);
  for (const auto& [code, snapshot] : evidence_) pictures.evidence[code] = snapshot.picture();
  return pictures;
}

Picture Snapshot::picture() const {
  InputImage decoded = image_;
  decoded.decode();
  const ImageView image = decoded.view();
  return current_.empty() && image.data == nullptr ? Picture() : Picture{frame_, svg(image)};
}

std::string Snapshot::svg(const ImageView& image) const {
  std::unordered_map<std::int64_t, std::array<float, 2>> earlier;
  for (const Sighting& sighting : previous_) earlier.emplace(sighting.track_id, *sighting.left);
  std::string dots;
  std::string tails;
  cv::Size size(image.width, image.height);
  for (const Sighting& sighting : current_) {
    const auto [u, v] = *sighting.left;
    if (image.width == 0)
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
      image.width > 0 ? image_element(image) : R"(<rect width="100%" height="100%" fill="#20262e"/>)", tails,
      dots);
}

}  // namespace truetrack::pipeline
