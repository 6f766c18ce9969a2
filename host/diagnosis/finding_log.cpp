#include "host/diagnosis/finding_log.h"

#include <cstdio>
#include <string_view>

namespace truetrack::host {
namespace {

struct CauseText {
  std::string_view code;
  int least_frames;     ///< Fewer may be chance. A check that weighs many frames itself needs only one.
  const char* message;  ///< A format for the figure.
  float Notes::*figure = &Notes::imu_figure;
};

/// In the order of Cause, in which those of one code stand together.
constexpr CauseText kCauseTexts[] = {
    {"fixed-pattern", 3,
     "Something travels with the cameras, such as the vehicle's body, a projector's dots or burnt-in text. "
     "Hide it with a mask, or switch the projector off."},
    {"moving-scene", 3,
     "Much of the view moves on its own, and the world was hard to tell from it. Check the path at these "
     "frames; an IMU helps."},
    {"repeated-image", 2,
     "The left camera repeats its image, which is left out. Check its cable and its driver."},
    {"repeated-image", 2,
     "The right camera repeats its image, which is left out. Check its cable and its driver."},
    {"repeated-image", 2,
     "Both cameras repeat their images, which are left out. Check the driver, and record at the cameras' own "
     "frame rate."},
    {"same-image", 2,
     "Both cameras give the same image, which shows no depth. Check that left and right are different "
     "sources."},
    {"out-of-step", 1,
     "The right image is taken about %+.0f ms from the left one, which bends the path. Trigger the cameras "
     "together, or correct how their images are paired.",
     &Notes::right_delay_ms},
    {"lenses", 1,
     "The calibration's distortion does not fit the images: at their edge it is wrong by about %.0f %%. "
     "Check whether the images are raw or rectified, and calibrate the lenses.",
     &Notes::lens_error_percent},
    {"lenses", 1,
     "The calibration's focal length does not fit the images: it is wrong by about %.0f %%. Check that it is "
     "for this lens and this resolution.",
     &Notes::lens_error_percent},
    {"dark", 1,
     "The images have too little light or contrast to be tracked. Check the lens caps, the exposure and the "
     "lighting."},
    {"imu-units", 1,
     "The accelerometer reads %.3g on average, where gravity is 9.81, so the IMU is set aside. Give it in "
     "m/s²."},
    {"imu-units", 1,
     "The gyroscope reads about %.0f times the turn that the images show, so the IMU is set aside. Give it "
     "in rad/s."},
    {"imu-axes", 1,
     "The gyroscope reads what an accelerometer would, so the IMU is set aside. Give the angular velocity "
     "first, and then the acceleration."},
    {"imu-axes", 1,
     "The gyroscope turns about other axes than the images do, so the IMU is set aside. Check its pose in "
     "the calibration, which may be inverted."},
    {"imu-axes", 1,
     "The gyroscope does not show the turns that the images do, so the IMU is set aside. Check its pose in "
     "the calibration, its clock, and that it moves with the cameras."},
    {"imu-time", 1,
     "The IMU's stamps are about %+.0f ms from the images', so it is set aside. Add that to the "
     "calibration's time shift, or stamp both by one clock."},
    {"imu-time", 1,
     "The IMU's stamps are %.3g s behind the images', so it is set aside. Stamp both by one clock."},
};
constexpr int kCauses = static_cast<int>(Cause::kCount);
static_assert(std::size(kCauseTexts) == kCauses);

/// Calls `visit(first cause of the code, cause)` once for each code that the frame shows.
template <class Visit>
void for_each_code(const Notes& notes, const Visit& visit) {
  for (int cause = 0, first = 0, visited = -1; cause < kCauses; ++cause) {
    if (kCauseTexts[cause].code != kCauseTexts[first].code) first = cause;
    if (!notes.has(static_cast<Cause>(cause)) || visited == first) continue;
    visit(visited = first, static_cast<Cause>(cause));
  }
}

}  // namespace

bool FindingLog::add(const Notes& notes) {
  const int before = raised_;
  for_each_code(notes, [&](int index, Cause cause) {
    Entry& entry = entries_[index];
    if (entry.frames++ == 0) entry.first_frame = frame_;
    entry.last_frame = frame_;
    if (entry.frames != kCauseTexts[index].least_frames) return;
    entry.cause = cause;
    entry.notes = notes;
    entry.rank = ++raised_;
  });
  ++frame_;
  return raised_ > before;
}

std::vector<Finding> FindingLog::findings() const {
  std::vector<Finding> findings(raised_);
  for (const Entry& entry : entries_) {
    if (entry.rank == 0) continue;
    const CauseText& text = kCauseTexts[static_cast<int>(entry.cause)];
    std::array<char, 512> message{};
    std::snprintf(message.data(), message.size(), text.message,
                  static_cast<double>(entry.notes.*text.figure));
    findings[entry.rank - 1] = {std::string(text.code), message.data(), entry.first_frame, entry.last_frame,
                                entry.frames};
  }
  return findings;
}

std::string codes_of(const Notes& notes) {
  std::string codes;
  for_each_code(notes, [&](int index, Cause /*cause*/) {
    codes.append(codes.empty() ? "" : " ").append(kCauseTexts[index].code);
  });
  return codes;
}

const char* loss_reason(const Notes& notes) {
  switch (notes.loss) {
    case Loss::kNone:
      return "";
    case Loss::kNoImage:
      return notes.has(Cause::kBothRepeated) ? "repeated-image" : "no-image";
    case Loss::kNoTexture:
      return "no-texture";
    case Loss::kNoReference:
      return "no-reference";
    case Loss::kFewTracks:
      return "few-tracks";
    case Loss::kNoConsensus:
      return "no-consensus";
    case Loss::kImplausible:
      return "implausible";
    case Loss::kFixedPattern:
      return "fixed-pattern";
    case Loss::kMovingScene:
      return "moving-scene";
  }
  return "";
}

}  // namespace truetrack::host
