#pragma once

// Finds the images that would mislead the odometry, from a sparse grid of their pixels: that of a camera
// which hangs, and a right one that is the left one again.

#include "kernels/math/image.h"

namespace truetrack::kernels {

/// What a frame's images show before they are tracked.
struct Screening {
  Array<bool, 2> given{};
  Array<bool, 2> repeats{};  ///< The camera's image before was the same, and not blank.
  bool lively = false;       ///< The last few new images all changed, so a repeat is no still scene.
  bool same_image = false;
  bool dim = false;                ///< There are images, and none of them has much contrast.
  Array<std::uint32_t, 2> hash{};  ///< Of the samples. Zero for a missing image.

  [[nodiscard]] TT_INLINE bool hangs(int camera) const { return lively && repeats[camera]; }
  /// Whether the camera's image is tracked.
  [[nodiscard]] TT_INLINE bool passes(int camera) const {
    return given[camera] && !hangs(camera) && !(camera == 1 && same_image);
  }
};

/// Sums over one image's samples. They are integers, so their order does not matter.
struct SampleSums {
  int grey;
  int contrast;  ///< The distance from the mean.
  int gradient;  ///< The distance from the next pixel.
  int change;    ///< The distance from the camera's image before.
  int across;    ///< The distance from the left image.
  std::uint32_t hash;
};

/// One sequence's memory of its images, which starts as zeros. A frame takes each sample through `add`, then
/// each through `add_contrast`, and ends with `judge`. A missing image has no pixels.
struct Screen {
  static constexpr int kRows = 12;
  static constexpr int kColumns = 96;
  static constexpr int kSamples = kRows * kColumns;

  using Images = Array<Level, 2>;
  using Sums = Array<SampleSums, 2>;

  Array<Array<std::uint8_t, kSamples>, 2> last;
  Array<bool, 2> has_last;
  /// How many of the last frames that brought a new image changed by more than kLivelyChange, in a row.
  int lively_frames;
  int new_frames;  ///< Both counts stop at kLivelyFrames.

  TT_INLINE void add(const Images& images, int sample, Sums& sums) {
    TT_UNROLL
    for (int camera = 0; camera < 2; ++camera) {
      const Level& image = images[camera];
      if (image.pixels == nullptr) continue;
      const std::uint8_t* pixel = image.at((2 * (sample % kColumns) + 1) * (image.width - 1) / (2 * kColumns),
                                           (2 * (sample / kColumns) + 1) * image.height / (2 * kRows));
      const int grey = pixel[0];
      SampleSums& own = sums[camera];
      own.grey += grey;
      own.gradient += magnitude(pixel[1] - grey);
      own.change += magnitude(grey - last[camera][sample]);
      own.across += magnitude(grey - last[0][sample]);
      own.hash += hash_term(sample, grey);
      last[camera][sample] = pixel[0];
    }
  }

  /// `totals` are the sums of `add` over all samples.
  TT_INLINE void add_contrast(int sample, const Sums& totals, Sums& sums) const {
    TT_UNROLL
    for (int camera = 0; camera < 2; ++camera)
      sums[camera].contrast += magnitude(last[camera][sample] - totals[camera].grey / kSamples);
  }

  TT_INLINE Screening judge(const Images& images, const Sums& totals) {
    // These are means in grey levels, times the number of samples.
    // Blank images repeat, and resemble each other, for no fault of a camera.
    constexpr int kBlankContrast = 2 * kSamples;
    constexpr int kDimContrast = 8 * kSamples;
    // A video of a still scene repeats its frames too, but only after changing by less than this.
    constexpr int kLivelyChange = kSamples;
    constexpr int kLivelyFrames = 3;
    // Two images that differ by less than this part of their gradient have no disparity and no noise of their
    // own.
    constexpr int kSameImageParts = 5;

    Screening found;
    int contrast = -1;
    int change = 0;
    TT_UNROLL
    for (int camera = 0; camera < 2; ++camera) {
      found.given[camera] = images[camera].pixels != nullptr;
      if (!found.given[camera]) continue;
      found.hash[camera] = totals[camera].hash;
      contrast = larger(contrast, totals[camera].contrast);
      if (has_last[camera] && totals[camera].contrast >= kBlankContrast) {
        found.repeats[camera] = totals[camera].change == 0;
        change = larger(change, totals[camera].change);
      }
      has_last[camera] = true;
    }
    if (change > 0) {
      lively_frames = change > kLivelyChange ? smaller(lively_frames + 1, int{kLivelyFrames}) : 0;
      new_frames = smaller(new_frames + 1, int{kLivelyFrames});
    }
    found.lively = new_frames > 0 && lively_frames == new_frames;
    found.dim = contrast >= 0 && contrast < kDimContrast;
    found.same_image = found.given[0] && found.given[1] && totals[0].contrast >= kBlankContrast &&
                       kSameImageParts * totals[1].across < totals[0].gradient;
    return found;
  }
};

}  // namespace truetrack::kernels
