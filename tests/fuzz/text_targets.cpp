#include <cmath>
#include <stdexcept>

#include "pipeline/io/calibration/rig_parts.h"
#include "pipeline/io/images/png_encoder.h"
#include "pipeline/io/input_error.h"
#include "pipeline/io/poses.h"
#include "pipeline/io/sequence.h"
#include "pipeline/io/settings.h"
#include "tests/fuzz/targets.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::test {
namespace {

constexpr int kFuzzedWidth = 64;
constexpr int kFuzzedHeight = 48;

/// Names are kept plain, so that no file lands outside the folder.
std::vector<std::filesystem::path> unpack(std::string_view archive, const TemporaryFolder& folder) {
  static const std::vector<std::uint8_t> grey(std::size_t{kFuzzedWidth} * kFuzzedHeight, 128);
  static const std::string png =
      pipeline::encode_png({grey.data(), kFuzzedWidth, kFuzzedHeight, kFuzzedWidth});
  std::vector<std::filesystem::path> files;
  for (std::size_t at = archive.find("@@ "); at != std::string_view::npos && files.size() < 24;) {
    const std::size_t name_end = archive.find('\n', at);
    if (name_end == std::string_view::npos) break;
    const std::string name(archive.substr(at + 3, name_end - at - 3));
    at = archive.find("@@ ", name_end);
    const bool plain =
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyzDIKLRT0123456789_-./") == std::string::npos;
    if (!plain || name.empty() || name[0] == '/' || name.find("..") != std::string::npos) continue;
    const bool is_image = std::filesystem::path(name).extension() == ".png";
    try {
      files.push_back(
          folder.write("drive/" + name, is_image ? png : archive.substr(name_end + 1, at - name_end - 1)));
    } catch (const std::runtime_error&) {
      // The name is that of a folder, or too long.
    }
  }
  return files;
}

void require_finite(const Pose& pose) {
  for (const double value : pipeline::to_rows(pose)) {
    if (!std::isfinite(value)) throw std::logic_error("A pose is not finite");
  }
}

void read_config_twice(const std::filesystem::path& file, const TemporaryFolder& folder) {
  const pipeline::Settings settings = pipeline::read_config(file);
  const pipeline::Settings again =
      pipeline::read_config(folder.write("again.yaml", pipeline::format_config(settings)));
  if (again.odometry.disparity_threshold_px != settings.odometry.disparity_threshold_px)
    throw std::logic_error("A number changed");
}

}  // namespace

bool fuzz_calibration(std::string_view archive) {
  const TemporaryFolder folder;
  try {
    pipeline::Documents documents;
    for (const std::filesystem::path& file : unpack(archive, folder)) {
      if (file.filename() == "config.yaml") return read_config_twice(file, folder), true;
      documents.push_back(pipeline::read_document(file));
    }
    const pipeline::ImageFacts images{672, 376, archive.find("#rectified") != std::string_view::npos,
                                      archive.size() % 2 == 0};
    const pipeline::RigParts parts = pipeline::read_rig_parts(documents, images);
    require_finite(pipeline::assemble_calibration(parts, images, {672, 376}, 0, pipeline::ignore_warning)
                       .right_from_left);
    return true;
  } catch (const pipeline::UsageError&) {
    return false;
  }
}

bool fuzz_recording(std::string_view archive) {
  const TemporaryFolder folder;
  unpack(archive, folder);
  try {
    const pipeline::Sequence sequence =
        pipeline::open_sequence(folder / "drive", {}, pipeline::ignore_warning);
    std::optional<std::int64_t> last_time;
    std::size_t frames = 0;
    for (pipeline::InputFrame frame; sequence.frames(frame); ++frames, last_time = frame.timestamp_ns) {
      if (last_time >= frame.timestamp_ns) throw std::logic_error("Time does not advance");
      if (frame.truth) require_finite(*frame.truth);
    }
    if (frames != sequence.frame_count) throw std::logic_error("The frames were miscounted");
    return true;
  } catch (const pipeline::UsageError&) {
    return false;
  }
}

}  // namespace truetrack::test
