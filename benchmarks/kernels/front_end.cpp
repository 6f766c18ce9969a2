#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>
#include <vector>

#include "benchmarks/kernels/comparison.h"
#include "benchmarks/kernels/counted.h"
#include "benchmarks/kernels/suites.h"
#include "kernels/cpu/fast.h"
#include "kernels/cpu/klt.h"
#include "kernels/cpu/pyramid.h"

namespace truetrack::benchmarks {
namespace {

constexpr int kKltTop = 3;
constexpr double kTheirTolerancePx = 0.03;

/// Both trackers at the same points, with an 8×8 window, four levels, and each its own pyramids.
struct KltRace {
  cv::Mat from, to;
  kernels::HostPyramid from_pyramid, to_pyramid;
  std::vector<cv::Point2f> points, theirs;
  std::vector<kernels::Vec2<float>> our_points;
  std::vector<kernels::Match> ours;
  std::vector<cv::Mat> their_from, their_to;
  std::vector<std::uint8_t> status;

  KltRace(const cv::Mat& first, const cv::Mat& second)
      : from(first),
        to(second),
        from_pyramid({first.cols, first.rows}),
        to_pyramid({first.cols, first.rows}) {
    std::vector<cv::KeyPoint> corners;
    cv::FAST(from, corners, 30);
    for (std::size_t i = 0; i < 400 && !corners.empty(); ++i)
      points.push_back(corners[i * corners.size() / 400].pt);
  }

  void run_ours() {
    from_pyramid.build(view_of(from));
    to_pyramid.build(view_of(to));
    follow();
  }

  void follow() {
    our_points.clear();
    ours.clear();
    for (const cv::Point2f& point : points) {
      our_points.push_back({point.x, point.y});
      ours.push_back({our_points.back(), 0});
    }
    kernels::cpu::follow(from_pyramid.view(), to_pyramid.view(), our_points, kKltTop, ours);
  }

  [[nodiscard]] double our_operations() const {
    Counted::operations = 0;
    for (const kernels::Vec2<float>& point : our_points) {
      kernels::SearchGroup<kernels::HostPlane, 1> group;
      group.searches[0] = {&from_pyramid.view(), &to_pyramid.view(), point, point, kKltTop, {}};
      kernels::follow<CountedSampler>(group, kernels::Members<1>::first(1));
    }
    return Counted::operations;
  }

  void run_theirs() {
    const cv::Size window(kernels::kPatchSize, kernels::kPatchSize);
    cv::buildOpticalFlowPyramid(from, their_from, window, kKltTop, true);
    cv::buildOpticalFlowPyramid(to, their_to, window, kKltTop, false);
    cv::calcOpticalFlowPyrLK(
        their_from, their_to, points, theirs, status, cv::noArray(), window, kKltTop,
        {cv::TermCriteria::COUNT + cv::TermCriteria::EPS, kernels::kFineIterations, kTheirTolerancePx});
  }
};

/// Tracks real images into copies that have moved by known amounts. Each is every other pixel of the blurred
/// original, so that an odd offset is half a pixel and no interpolation favours either tracker.
void remark_on_klt_accuracy(const Clip& clip) {
  std::array<std::vector<double>, 2> errors;
  for (int trial = 0; trial < 12; ++trial) {
    const cv::Mat& image = clip.left[trial * clip.frames() / 12];
    const auto halved = [&image](const cv::Point& offset) {
      cv::Mat result;
      cv::pyrDown(image(cv::Rect(offset, image.size() - cv::Size(16, 16))).clone(), result);
      return result;
    };
    const cv::Point offset(11 - trial % 3 / 2, 5 - trial % 3 % 2);
    KltRace race(halved(offset), halved({0, 0}));
    // Corners start on whole pixels, and tracks go on from anywhere.
    cv::RNG random(trial + 1);
    for (cv::Point2f& point : race.points) {
      if (trial % 2 == 1) point += cv::Point2f(random.uniform(-0.5F, 0.5F), random.uniform(-0.5F, 0.5F));
    }
    race.run_ours();
    race.run_theirs();
    for (std::size_t i = 0; i < race.points.size(); ++i) {
      const cv::Point2f ours(race.ours[i].position.x, race.ours[i].position.y);
      errors[0].push_back(cv::norm(ours - race.points[i] - cv::Point2f(offset) / 2));
      errors[1].push_back(cv::norm(race.theirs[i] - race.points[i] - cv::Point2f(offset) / 2));
    }
  }
  const auto score = [](std::vector<double>& sizes) {
    std::sort(sizes.begin(), sizes.end());
    const auto within = std::lower_bound(sizes.begin(), sizes.end(), 0.5) - sizes.begin();
    return fmt::format("median {:.3f} px, {} of {} within 0.5 px", sizes[sizes.size() / 2], within,
                       sizes.size());
  };
  remark(
      fmt::format("KLT error on known shifts. Ours: {}. OpenCV's: {}.", score(errors[0]), score(errors[1])));
}

void add_pyramid_benchmarks(const std::shared_ptr<const Clip>& clip) {
  const auto pyramid =
      std::make_shared<kernels::HostPyramid>(kernels::ImageSize{clip->left[0].cols, clip->left[0].rows});
  const auto build = [clip, pyramid] {
    for (const cv::Mat& image : clip->left) pyramid->build(view_of(image));
  };
  const auto copy = [clip, target = std::make_shared<cv::Mat>()] {
    for (const cv::Mat& image : clip->left) image.copyTo(*target);
  };
  measure("pyramid", build, Timing::kCpuAlsoOnAvx2, clip->frames());
  measure("memory bandwidth", copy, Timing::kCpu, clip->frames());
  set_beside_limit("A pyramid", "pyramid", "memory bandwidth");
}

void add_fast_benchmarks(const cv::Mat& image) {
  const auto pyramid = std::make_shared<kernels::HostPyramid>(kernels::ImageSize{image.cols, image.rows});
  pyramid->build(view_of(image));
  const auto detector = std::make_shared<kernels::FastDetector>(image.cols);
  const auto corners = std::make_shared<std::vector<kernels::Corner>>();
  const auto keypoints = std::make_shared<std::vector<cv::KeyPoint>>();
  for (const int threshold : {kernels::kFastThreshold, 20}) {
    const std::string suffix = " at threshold " + std::to_string(threshold);
    const auto detect = [=] {
      corners->clear();
      detector->detect(pyramid->view().levels[0], {0, 0, image.cols, image.rows}, threshold,
                       kernels::Wanted::kAll, *corners);
    };
    measure("FAST" + suffix, detect, Timing::kCpuAlsoOnAvx2);
    measure("cv::FAST" + suffix, [=] { cv::FAST(image, *keypoints, threshold); });
    compare("`cv::FAST` / ours, with suppression," + suffix, "cv::FAST" + suffix, "FAST" + suffix, "≥ 3");
  }
  // Two `strongest_arc` of 47 operations, 4 to combine them, and 9 to suppress.
  constexpr double kOperationsPerPixel = 107;
  set_beside_limit("FAST, if it scores every pixel",
                   "FAST at threshold " + std::to_string(kernels::kFastThreshold), kBytePeak,
                   kOperationsPerPixel * static_cast<double>(image.total()));
}

void add_klt_benchmarks(const Clip& clip) {
  const auto race = std::make_shared<KltRace>(clip.left[0], clip.left[1]);
  race->run_ours();
  measure(
      "KLT", [race] { race->run_ours(); }, Timing::kCpuAlsoOnAvx2);
  measure(
      "KLT alone", [race] { race->follow(); }, Timing::kCpuAlsoOnAvx2);
  measure("cv::calcOpticalFlowPyrLK", [race] { race->run_theirs(); });
  compare("OpenCV's KLT / ours, 400 points with pyramids", "cv::calcOpticalFlowPyrLK", "KLT", "≥ 6");
  set_beside_limit("KLT of 400 points, without pyramids", "KLT alone", kShortPeak, race->our_operations());
  remark_on_klt_accuracy(clip);
}

}  // namespace

void add_front_end_benchmarks(const std::shared_ptr<const Clip>& clip) {
  add_pyramid_benchmarks(clip);
  add_fast_benchmarks(clip->left[0]);
  add_klt_benchmarks(*clip);
}

}  // namespace truetrack::benchmarks
