#include "kernels/cuda/front_end.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "kernels/cpu/fast.h"
#include "kernels/cpu/pyramid.h"
#include "kernels/cuda/launches.h"
#include "tests/cuda/fixtures.h"

namespace truetrack::kernels {
namespace {

using CudaFrontEnd = OnDevice;

template <class T>
std::vector<T> read_back(const T* data, std::size_t count) {
  std::vector<T> values(count);
  cuda::check(cudaMemcpy(values.data(), data, count * sizeof(T), cudaMemcpyDeviceToHost), "read back");
  return values;
}

/// The pyramids of a slide's first frame, and the corners that are then found in it.
struct FirstFrame {
  cuda::Stream stream = cuda::make_stream();
  std::shared_ptr<cuda::MemoryPool> pool = std::make_shared<cuda::MemoryPool>();
  cuda::FrontEnd front_end;
  Pyramid right;
  std::vector<std::uint32_t> keys;

  FirstFrame(const cuda::Device& device, const Slide& slide)
      : front_end(device, slide.setup, *pool, stream.get()) {
    const int slots = slide.setup.max_tracks;
    cuda::DeviceBuffer<Track> tracks;
    cuda::check(cudaMemsetAsync(tracks.reserve(slots), 0, slots * sizeof(Track), stream.get()), "clear");
    cuda::Mirror<cuda::TrackTask> task;
    task.reserve(1);
    const cuda::FrontEnd::Routes routes = front_end.route(slide.job(nullptr, 0));
    *task.host.data() = front_end.next_task(slide.job(nullptr, 0), routes, tracks);
    for (const int camera : {kLeft, kRight}) front_end.input(camera).deliver(routes[camera], stream.get());
    cuda::build_pyramids(task.submit(1, stream.get()), front_end.largest());
    right = read_back(front_end.current(), 1)[0].pyramids[kRight];

    *task.host.data() = front_end.next_task({nullptr, {}, true, still_rig()}, {}, tracks);
    const cuda::Tasks<cuda::TrackTask> tasks = task.submit(1, stream.get());
    cuda::keep_tracks(tasks);
    cuda::find_corners(tasks);
    keys = read_back(task.host.data()->keys, slots);
  }
};

TEST_F(CudaFrontEnd, PyramidsAreTheCpusToTheByteWithTheirBorders) {
  for (const ImageSize size : {ImageSize{32, 32}, {113, 41}, {240, 80}, {241, 83}, {643, 641}}) {
    const Slide slide(size, 1, 1);
    const FirstFrame frame(device_, slide);
    HostPyramid expected(size);
    expected.build(slide.job(nullptr, 0).images[kRight]);
    ASSERT_EQ(frame.right.count, expected.view().count);
    for (int index = 0; index < frame.right.count; ++index) {
      const Level& level = expected.view().levels[index];
      for (int y = -kImageBorder; y < level.height + kImageBorder; ++y) {
        const auto row =
            read_back(frame.right.levels[index].at(-kImageBorder, y), level.width + 2 * kImageBorder);
        ASSERT_TRUE(std::equal(row.begin(), row.end(), level.at(-kImageBorder, y)))
            << "width " << size.width << ", level " << index << ", row " << y;
      }
    }
  }
}

TEST_F(CudaFrontEnd, EachCellGetsTheCpusStrongestCorner) {
  const ImageSize size{517, 389};
  for (const int cells : {1, 33, 3300}) {
    const Slide slide(size, cells, 1);
    HostPyramid image(size);
    image.build(slide.job(nullptr, 0).images[kLeft]);
    std::vector<Corner> corners;
    FastDetector(size.width)
        .detect(image.view().levels[0],
                {kCornerMargin, kCornerMargin, size.width - kCornerMargin, size.height - kCornerMargin},
                kFastThreshold, Wanted::kAll, corners);
    const Grid grid = Grid::covering(size, cells);
    std::vector<std::uint32_t> expected(cells);
    for (const Corner& corner : corners) {
      std::uint32_t& key = expected[grid.cell_of(corner.x, corner.y)];
      key = std::max(key, corner_key(corner.strength, corner.x % grid.cell_px, corner.y % grid.cell_px));
    }
    ASSERT_LE(std::count(expected.begin(), expected.end(), 0), cells / 4);
    EXPECT_EQ(FirstFrame(device_, slide).keys, expected);
  }
}

/// Gives the motions on the device.
std::vector<Motion> compare_runs(const Slide& slide, Backend& gpu, Backend& cpu) {
  std::vector<Motion> found = slide.run(gpu);
  const std::vector<Motion> expected = slide.run(cpu);
  for (std::size_t frame = 0; frame < found.size(); ++frame) {
    SCOPED_TRACE("frame " + std::to_string(frame));
    expect_agreement(found[frame], expected[frame]);
  }
  return found;
}

TEST_F(CudaFrontEnd, BlankImagesGiveNoTracks) {
  Slide slide({65, 47}, 33);
  for (auto& frame : slide.images) frame[kLeft] = frame[kRight] = std::vector<std::uint8_t>(65 * 47, 90);
  EXPECT_TRUE(compare_runs(slide, *gpu_, *cpu_).back().tracks.empty());
}

TEST_F(CudaFrontEnd, OneTrackAgreesWithTheCpu) {
  EXPECT_EQ(compare_runs(Slide({131, 77}, 1), *gpu_, *cpu_).back().tracks.size(), 1U);
}

TEST_F(CudaFrontEnd, ThirtyThreeTracksAgreeWithTheCpuAndFindTheMotion) {
  const Motion last = compare_runs(Slide({297, 81}, 33), *gpu_, *cpu_).back();
  EXPECT_GE(last.tracks.size(), 28U);
  EXPECT_TRUE(
      std::any_of(last.tracks.begin(), last.tracks.end(), [](const Track& track) { return track.age > 0; }));
  EXPECT_NEAR(last.adjustment.offset[0], -Slide::kStepM, 0.01);
}

TEST_F(CudaFrontEnd, ThousandsOfTracksAgreeWithTheCpu) {
  EXPECT_GT(compare_runs(Slide({203, 779}, 2600, 2), *gpu_, *cpu_).back().tracks.size(), 2000U);
}

TEST_F(CudaFrontEnd, MasksAndDistortionAgreeWithTheCpu) {
  Slide slide({131, 77}, 40);
  std::vector<std::uint8_t> mask(131 * 77, 1);
  std::fill_n(mask.begin(), 131 * 25, 0);
  slide.setup.masks = {{mask.data(), mask.data()}};
  slide.setup.lenses[kLeft].model = LensModel::kRadialTangential;
  slide.setup.lenses[kLeft].k[0] = 0.01F;
  slide.setup.lenses[kRight].model = LensModel::kEquidistant;
  slide.setup.lenses[kRight].k[0] = 0.3F;
  const Motion last = compare_runs(slide, *gpu_, *cpu_).back();
  EXPECT_GT(last.tracks.size(), 15U);
  for (const Track& track : last.tracks) EXPECT_GT(track.pixels[kCurrentLeft].y, 24);
}

TEST_F(CudaFrontEnd, SphereLensesAgreeWithTheCpu) {
  Slide slide({131, 77}, 40);
  for (Lens<float>& lens : slide.setup.lenses.values) {
    lens.model = LensModel::kSphere;
    lens.k = {{0, 0, 0, 0, -0.02F, 0.06F, 1}};
  }
  EXPECT_GT(compare_runs(slide, *gpu_, *cpu_).back().tracks.size(), 15U);
}

TEST_F(CudaFrontEnd, FaintImagesAgreeWithTheCpu) {
  Slide slide({131, 77}, 24);
  for (auto& frame : slide.images) {
    for (const int camera : {kLeft, kRight}) {
      for (std::uint8_t& pixel : frame[camera]) pixel /= 6;
    }
  }
  EXPECT_GT(compare_runs(slide, *gpu_, *cpu_).back().tracks.size(), 15U);
}

TEST_F(CudaFrontEnd, AnUpsideDownCameraAgreesWithTheCpu) {
  Slide slide({131, 77}, 24, 2);
  for (auto& frame : slide.images) std::reverse(frame[kRight].begin(), frame[kRight].end());
  Lens<float>& lens = slide.setup.lenses[kRight];
  lens.cx = 130 - lens.cx;
  lens.cy = 76 - lens.cy;
  Geometry<float>& geometry = slide.settings.adjustment.prior_mean;
  geometry.reference_rig = geometry.current_rig = {{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}, {0.3F, 0, 0}};
  const Motion last = compare_runs(slide, *gpu_, *cpu_).back();
  EXPECT_GT(std::count_if(last.tracks.begin(), last.tracks.end(),
                          [](const Track& track) { return track.seen == 0b1111; }),
            15);
}

TEST_F(CudaFrontEnd, SeedsAroundThePredictionFindARightImageThatHasJumped) {
  constexpr int kWidth = 163;
  constexpr int kJumpPx = 7;
  Slide slide({kWidth, 97}, 24, 2);
  std::vector<std::uint8_t>& right = slide.images[1][kRight];
  std::rotate(right.begin(), right.begin() + std::ptrdiff_t{kJumpPx} * kWidth, right.end());
  const auto matches_on = [&slide](Backend& backend, bool rig_jumped) {
    const std::unique_ptr<Sequence> sequence = backend.open(slide.setup);
    slide.step(backend, slide.job(sequence.get(), 0));
    TrackJob job = slide.job(sequence.get(), 1);
    job.rig_jumped = rig_jumped;
    const std::vector<Track> tracks = slide.step(backend, job).tracks;
    return std::count_if(tracks.begin(), tracks.end(), [](const Track& track) {
      return track.seen == 0b1111 &&
             std::abs(track.pixels[kCurrentLeft].y - track.pixels[kCurrentRight].y - kJumpPx) < 0.3F;
    });
  };
  EXPECT_GT(matches_on(*cpu_, true), matches_on(*cpu_, false) + 5);
  EXPECT_EQ(matches_on(*gpu_, true), matches_on(*cpu_, true));
}

TEST_F(CudaFrontEnd, FeaturesAgreeWithTheCpu) {
  const Slide slide({163, 97}, 30, 2);
  const auto features_on = [&slide](Backend& backend) {
    const std::unique_ptr<Sequence> sequence = backend.open(slide.setup);
    for (const int frame : {0, 1}) slide.step(backend, slide.job(sequence.get(), frame));
    Array<std::vector<Feature>, 2> features;
    Launch launch;
    for (const int frame : {0, 1})
      launch.describing.push_back({sequence.get(), frame == 0, still_rig().current_rig, &features[frame]});
    backend.open_queue()->run(launch);
    return features;
  };
  const Array<std::vector<Feature>, 2> on_gpu = features_on(*gpu_);
  const Array<std::vector<Feature>, 2> on_cpu = features_on(*cpu_);
  for (const int frame : {0, 1}) {
    const std::vector<Feature>& found = on_gpu[frame];
    const std::vector<Feature>& expected = on_cpu[frame];
    ASSERT_GT(expected.size(), 15U);
    ASSERT_EQ(found.size(), expected.size());
    for (std::size_t i = 0; i < found.size(); ++i) {
      EXPECT_THAT(found[i].descriptor.values, testing::ElementsAreArray(expected[i].descriptor.values));
      EXPECT_EQ(found[i].cameras, expected[i].cameras);
      EXPECT_NEAR(found[i].pixels[kRight].x, expected[i].pixels[kRight].x, 0.01);
    }
  }
}

TEST_F(CudaFrontEnd, MissingImagesAgreeWithTheCpu) {
  Slide slide({131, 77}, 24, 6);
  slide.images[2][kLeft].clear();
  slide.images[4] = {};
  const std::vector<Motion> motions = compare_runs(slide, *gpu_, *cpu_);
  EXPECT_GT(motions[3].tracks.size(), 10U);
  EXPECT_TRUE(motions[4].tracks.empty());
}

TEST_F(CudaFrontEnd, RepeatedEqualAndDimImagesAreScreenedAsOnTheCpu) {
  Slide slide({131, 77}, 24, 6);
  slide.images[3][kLeft] = slide.images[2][kLeft];
  slide.images[4][kRight] = slide.images[4][kLeft];
  for (const int camera : {kLeft, kRight}) {
    for (std::uint8_t& pixel : slide.images[5][camera]) pixel /= 16;
  }
  const std::vector<Motion> motions = compare_runs(slide, *gpu_, *cpu_);
  for (int frame = 0; frame < 6; ++frame) {
    const Motion& motion = motions[frame];
    EXPECT_EQ(motion.screening.hangs(kLeft), frame == 3) << frame;
    EXPECT_EQ(motion.texture[kLeft] == 0, frame == 3) << frame;
    EXPECT_EQ(motion.screening.same_image, frame == 4) << frame;
    EXPECT_EQ(motion.texture[kRight] == 0, frame == 4) << frame;
    EXPECT_EQ(motion.screening.dim, frame == 5) << frame;
  }
}

TEST_F(CudaFrontEnd, AFrameThatIsTrackedAgainSharesALaunchWithANewOneAndNeedsNoImages) {
  const Slide slide({131, 77}, 24, 2);
  const std::unique_ptr<Sequence> retried = gpu_->open(slide.setup);
  const std::unique_ptr<Sequence> fresh = gpu_->open(slide.setup);
  for (Sequence* sequence : {retried.get(), fresh.get()}) slide.step(*gpu_, slide.job(sequence, 0));
  TrackJob astray = slide.job(retried.get(), 1);
  astray.prediction.motion.rotation = {{0, -1, 0}, {1, 0, 0}, {0, 0, 1}};
  const Motion expected = slide.run(*gpu_).back();
  EXPECT_LT(slide.step(*gpu_, astray).tracks.size(), expected.tracks.size() / 2);

  TrackJob again{retried.get(), {}, false, still_rig()};
  again.again = true;
  Array<Motion, 2> motions;
  gpu_->open_queue()->run(
      {{again, slide.job(fresh.get(), 1)},
       {},
       {{retried.get(), slide.settings, &motions[0]}, {fresh.get(), slide.settings, &motions[1]}}});
  for (const Motion& motion : motions.values) expect_agreement(motion, expected);
}

TEST_F(CudaFrontEnd, ABatchGivesWhatEachSequenceGivesAlone) {
  std::vector<Slide> slides{{{131, 77}, 20}, {{65, 163}, 33}, {{97, 45}, 12}};
  slides[1].settings = test_settings(6);
  slides[2].settings = test_settings(18);
  std::vector<std::unique_ptr<Sequence>> sequences;
  for (const Slide& slide : slides) sequences.push_back(gpu_->open(slide.setup));
  std::vector<Motion> motions(slides.size());
  for (int frame = 0; frame < 3; ++frame) {
    Launch launch;
    for (std::size_t i = 0; i < slides.size(); ++i) {
      launch.tracking.push_back(slides[i].job(sequences[i].get(), frame));
      launch.solving.insert(launch.solving.begin(), {sequences[i].get(), slides[i].settings, &motions[i]});
    }
    gpu_->open_queue()->run(launch);
  }
  for (std::size_t i = 0; i < slides.size(); ++i) {
    EXPECT_TRUE(motions[i].adjustment.usable());
    expect_identical(motions[i], slides[i].run(*gpu_).back());
  }
}

TEST_F(CudaFrontEnd, AFrameThatIsNeverSolvedStillBecomesTheReference) {
  const Slide slide({131, 77}, 24);
  const auto third_motion = [&slide](Backend& backend) {
    const std::unique_ptr<Sequence> sequence = backend.open(slide.setup);
    for (const int frame : {0, 1}) backend.open_queue()->run({{slide.job(sequence.get(), frame)}});
    return slide.step(backend, slide.job(sequence.get(), 2));
  };
  const Motion found = third_motion(*gpu_);
  EXPECT_TRUE(found.adjustment.usable());
  expect_agreement(found, third_motion(*cpu_));
}

}  // namespace
}  // namespace truetrack::kernels
