#include "kernels/cuda/resources.h"
#include "tests/cuda/fixtures.h"
#include "truetrack/odometry.h"
#include "truetrack/opencv_cuda.h"

namespace truetrack::kernels {
namespace {

using ManagedBytes = std::unique_ptr<std::uint8_t, cuda::Releaser<cudaFree>>;

ManagedBytes in_managed_memory(const std::vector<std::uint8_t>& bytes) {
  void* memory = nullptr;
  cuda::check(cudaMallocManaged(&memory, bytes.size(), cudaMemAttachGlobal), "allocate");
  std::copy(bytes.begin(), bytes.end(), static_cast<std::uint8_t*>(memory));
  return {static_cast<std::uint8_t*>(memory), {cuda::current_device()}};
}

class CudaImageInput : public OnDevice {
 protected:
  static constexpr int kWidth = 97;
  static constexpr int kHeight = 45;
  static constexpr std::size_t kPitch = 111;
  static constexpr std::size_t kBytes = kPitch * kHeight;

  /// Expects the same bits as from plain host images, when `place(pixels, camera)` gives the views.
  template <class Place>
  void expect_same_motion(const Place& place) {
    const std::unique_ptr<Sequence> sequence = gpu_->open(slide_.setup);
    Motion motion;
    for (const int frame : {0, 1}) {
      TrackJob job = slide_.job(sequence.get(), frame);
      Array<std::vector<std::uint8_t>, 2> padded;
      for (const int camera : {kLeft, kRight}) {
        padded[camera].resize(kBytes);
        for (int y = 0; y < kHeight; ++y)
          std::copy_n(job.images[camera].data + y * kWidth, kWidth, &padded[camera][y * kPitch]);
        job.images[camera] = place(padded[camera], camera);
      }
      motion = slide_.step(*gpu_, job);
    }
    EXPECT_TRUE(motion.adjustment.usable());
    expect_identical(motion, slide_.run(*gpu_).back());
  }

  static Odometry small_odometry() {
    Calibration rig;
    rig.left.width = kWidth;
    rig.left.height = kHeight;
    rig.left.fx = rig.left.fy = rig.left.cx = 48;
    rig.left.cy = 22;
    rig.right = rig.left;
    rig.right_from_left.translation[0] = -0.2;
    Options options{truetrack::Backend::kCuda};
    options.max_features = 32;
    options.filter_landmarks = 0;
    return Odometry(rig, options);
  }

  const Slide slide_{{kWidth, kHeight}, 12, 2};
};

TEST_F(CudaImageInput, TakesPaddedHostImages) {
  expect_same_motion([](const auto& pixels, int) {
    return ImageView{pixels.data(), kWidth, kHeight, kPitch};
  });
}

TEST_F(CudaImageInput, TakesPinnedImages) {
  Array<cuda::PinnedBuffer<std::uint8_t>, 2> buffers;
  expect_same_motion([&](const auto& pixels, int camera) {
    std::copy(pixels.begin(), pixels.end(), buffers[camera].reserve(kBytes));
    return ImageView{buffers[camera].data(), kWidth, kHeight, kPitch};
  });
}

TEST_F(CudaImageInput, TakesManagedImagesUnderEitherName) {
  for (const Memory memory : {Memory::kHost, Memory::kDevice}) {
    Array<ManagedBytes, 2> buffers;
    expect_same_motion([&](const auto& pixels, int camera) {
      buffers[camera] = in_managed_memory(pixels);
      return ImageView{buffers[camera].get(), kWidth, kHeight, kPitch, memory};
    });
  }
}

TEST_F(CudaImageInput, OdometryLooksAtManagedImagesWithoutTouchingThem) {
  Odometry odometry = small_odometry();
  const ManagedBytes pixels = in_managed_memory(slide_.images[0][kLeft]);
  const ImageView image{pixels.get(), kWidth, kHeight, kWidth};
  for (int frame = 0; frame < 6; ++frame) odometry.push(StereoFrame{frame * 100'000'000LL, image, image});
  ASSERT_FALSE(odometry.findings().empty());
  EXPECT_EQ(odometry.findings().front().code, "same-image");

  cuda::DeviceBuffer<std::uint8_t> on_device;
  const ImageView unmarked{on_device.reserve(kBytes), kWidth, kHeight, kPitch};
  EXPECT_THROW(odometry.push(StereoFrame{1'000'000'000, unmarked, image}), std::invalid_argument);
}

TEST_F(CudaImageInput, OdometryFindsACameraThatHangsInDeviceImages) {
  const Slide slide({kWidth, kHeight}, 12, 4);
  Odometry odometry = small_odometry();
  Array<cuda::DeviceBuffer<std::uint8_t>, 2> buffers;
  const auto on_device = [&](int frame, int camera) {
    const std::vector<std::uint8_t>& pixels = slide.images[frame][camera];
    cuda::check(
        cudaMemcpy(buffers[camera].reserve(kBytes), pixels.data(), pixels.size(), cudaMemcpyHostToDevice),
        "copy");
    return ImageView{buffers[camera].data(), kWidth, kHeight, kWidth, Memory::kDevice};
  };
  for (int frame = 0; frame < 12; ++frame) {
    const int shown = std::abs(3 - frame % 6);
    odometry.push(StereoFrame{frame * 100'000'000LL, on_device(shown, kLeft),
                              on_device(frame < 3 ? shown : 1, kRight)});
  }
  ASSERT_FALSE(odometry.findings().empty());
  EXPECT_EQ(odometry.findings().front().code, "repeated-image");
}

TEST_F(CudaImageInput, TakesAGpuMat) {
  Array<cuda::DeviceBuffer<std::uint8_t>, 2> buffers;
  expect_same_motion([&](const auto& pixels, int camera) {
    cuda::check(cudaMemcpy(buffers[camera].reserve(kBytes), pixels.data(), kBytes, cudaMemcpyHostToDevice),
                "copy");
    return view_of(cv::cuda::GpuMat(kHeight, kWidth, CV_8UC1, buffers[camera].data(), kPitch));
  });
  EXPECT_EQ(view_of(cv::cuda::GpuMat()).data, nullptr);
  EXPECT_THROW(view_of(cv::cuda::GpuMat(4, 4, CV_8UC3, buffers[kLeft].data())), std::invalid_argument);
}

TEST_F(CudaImageInput, RefusesAnImageInOtherMemoryThanItClaimsAndChangesNothing) {
  const std::unique_ptr<Sequence> sequence = gpu_->open(slide_.setup);
  slide_.step(*gpu_, slide_.job(sequence.get(), 0));
  TrackJob job = slide_.job(sequence.get(), 1);
  job.images[kRight].memory = Memory::kDevice;
  EXPECT_THROW(slide_.step(*gpu_, job), std::invalid_argument);
  cuda::DeviceBuffer<std::uint8_t> on_device;
  job.images[kRight] = {on_device.reserve(kBytes), kWidth, kHeight, kPitch, Memory::kHost};
  EXPECT_THROW(slide_.step(*gpu_, job), std::invalid_argument);
  expect_identical(slide_.step(*gpu_, slide_.job(sequence.get(), 1)), slide_.run(*gpu_).back());
}

}  // namespace
}  // namespace truetrack::kernels
