#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/io/layouts/pairing.h"
#include "pipeline/io/stream.h"

namespace truetrack::pipeline {

/// One camera's image files.
struct ImageList {
  std::filesystem::path folder;
  std::vector<std::string> names;  ///< In natural order, and at least one.
  /// The last number in each name. Empty unless these rise from each name to the next.
  std::vector<std::int64_t> numbers;
};

/// Leaves out, with a warning, an image that is not named like the others. Throws InputError if there
/// are no images.
ImageList list_images(const std::filesystem::path& folder, const Warn& warn);

/// The same for some of a folder's images.
ImageList list_images(const std::filesystem::path& folder, std::vector<std::string> names, const Warn& warn);

/// In natural order.
std::vector<std::string> find_images(const std::filesystem::path& folder);

/// `Frame_0012.PNG` gives `frame_#`. The number in the place `kept`, counted from 0, stays.
std::string name_pattern(std::string_view name, int kept = -1);

/// Empty unless every name is a time.
std::optional<CameraStream> stamp_by_names(const ImageList& list);

}  // namespace truetrack::pipeline
