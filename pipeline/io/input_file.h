#pragma once

#include <sys/uio.h>

#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <memory>

namespace truetrack::pipeline {

/// A regular file, open for reading. Every failure throws InputError.
class InputFile {
 public:
  explicit InputFile(std::filesystem::path path);

  /// Returns fewer than `count` only at the end of the file.
  std::size_t read(void* bytes, std::size_t count);

  /// Fills the parts in turn, from `offset` on, and leaves the place of `read` as it is. Gives the count.
  std::size_t scatter(std::size_t offset, const iovec* parts, int count);

  /// The size in bytes. A file above `limit` is refused, as too large for `what`.
  std::size_t checked_size(std::size_t limit, const char* what) const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  struct Closer {
    void operator()(std::FILE* stream) const { std::fclose(stream); }
  };

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, Closer> stream_;
  std::size_t size_ = 0;
};

}  // namespace truetrack::pipeline
