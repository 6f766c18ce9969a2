#include "pipeline/io/images/exif.h"

#include <cstdint>

#include "pipeline/io/text/strings.h"

namespace truetrack::pipeline {
namespace {

/// Zero beyond the end.
std::size_t exif_integer(std::string_view bytes, std::size_t at, std::size_t size, bool big_endian = true) {
  if (at > bytes.size() || size > bytes.size() - at) return 0;
  std::size_t value = 0;
  for (std::size_t i = 0; i < size; ++i)
    value = value << 8 | static_cast<std::uint8_t>(bytes[at + (big_endian ? i : size - 1 - i)]);
  return value;
}

/// The TIFF structure that holds the tags, and what follows it.
std::string_view find_exif_data(std::string_view file) {
  if (starts_with(file, "\x89PNG")) {
    for (std::size_t at = 8; at + 8 < file.size(); at += 12 + exif_integer(file, at, 4)) {
      if (file.substr(at + 4, 4) == "eXIf") return file.substr(at + 8);
    }
  } else if (starts_with(file, "\xFF\xD8")) {
    for (std::size_t at = 2; at + 10 < file.size() && file[at] == '\xFF';
         at += 2 + exif_integer(file, at + 2, 2)) {
      if (file[at + 1] == '\xE1' && file.substr(at + 4, 4) == "Exif") return file.substr(at + 10);
    }
  }
  return {};
}

}  // namespace

int exif_orientation(std::string_view file) {
  constexpr std::size_t kOrientationTag = 0x0112;
  constexpr std::size_t kEntryBytes = 12;
  const std::string_view tiff = find_exif_data(file);
  const auto integer = [&](std::size_t at, std::size_t size) {
    return exif_integer(tiff, at, size, starts_with(tiff, "MM"));
  };
  const std::size_t directory = integer(4, 4);
  for (std::size_t i = 0; i < integer(directory, 2); ++i) {
    const std::size_t entry = directory + 2 + i * kEntryBytes;
    const std::size_t value = integer(entry + 8, 2);
    if (integer(entry, 2) == kOrientationTag && value >= 1 && value <= 8) return static_cast<int>(value);
  }
  return 1;
}

}  // namespace truetrack::pipeline
