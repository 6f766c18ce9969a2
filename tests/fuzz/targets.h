#pragma once

#include <string_view>

/// What libFuzzer and the seeded property tests both feed. Each takes any bytes, returns whether the
/// product accepted them, and throws std::logic_error, or lets an unexpected exception out, on a fault.
namespace truetrack::test {

/// The bytes choose the size, type and filtered rows of a PNG, and how it is then damaged. An undamaged
/// one has to give OpenCV's pixels.
bool fuzz_png(std::string_view bytes);

/// Accepts the start of an image file that has an orientation other than upright.
bool fuzz_exif(std::string_view bytes);

// These two take an archive of files: each starts with a line `@@ name`.

/// Reads the files as one calibration, or as a config.
bool fuzz_calibration(std::string_view archive);

/// Reads the files as a recording, to its end. Each `.png` among them is given a valid image.
bool fuzz_recording(std::string_view archive);

}  // namespace truetrack::test
