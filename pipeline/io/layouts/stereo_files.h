#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

/// Which files are the left camera's, and which the right one's.
namespace truetrack::pipeline {

struct CameraFiles {
  std::filesystem::path home;    ///< The camera's own folder, or the one that both share.
  std::filesystem::path folder;  ///< `home`, or the one in it that holds the images.
  std::vector<std::string> names;
  std::string label;  ///< As --left or --right would take it.
};

using StereoFiles = std::array<CameraFiles, 2>;

/// A camera's images are in its folder, or in one below it such as `data/` or `images/`.
CameraFiles files_in_camera_folder(const std::filesystem::path& home);

/// A folder, or a pattern with `*`, `?` or `%06d` in its last part. It is looked for in `folder`, and then in
/// the current one. Throws InputError if nothing matches.
CameraFiles find_given_files(const std::filesystem::path& folder, const std::string& given);

/// The two folders, or the two kinds of name in one folder, that differ as text/sides.h says. They may be in
/// `folder` or one level down. Throws InputError if there are several such pairs.
std::optional<StereoFiles> find_stereo_files(const std::filesystem::path& folder);

}  // namespace truetrack::pipeline
