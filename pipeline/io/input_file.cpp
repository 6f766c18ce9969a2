#include "pipeline/io/input_file.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "pipeline/io/input_error.h"
#include "pipeline/io/limits.h"

namespace truetrack::pipeline {
namespace {

[[noreturn]] void fail_to_read(const std::filesystem::path& path) {
  throw InputError(path, "cannot be read (" + std::generic_category().message(errno) + ")",
                   "Check the path and its permissions");
}

}  // namespace

InputFile::InputFile(std::filesystem::path path) : path_(std::move(path)) {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) fail_to_read(path_);
  if (!S_ISREG(status.st_mode)) throw InputError(path_, "not a regular file", "Give the path of a file");
  size_ = static_cast<std::size_t>(status.st_size);
  stream_.reset(std::fopen(path_.c_str(), "rb"));
  if (!stream_) fail_to_read(path_);
}

std::size_t InputFile::read(void* bytes, std::size_t count) {
  if (count == 0) return 0;
  const std::size_t done = std::fread(bytes, 1, count, stream_.get());
  if (std::ferror(stream_.get()) != 0) fail_to_read(path_);
  return done;
}

std::size_t InputFile::scatter(std::size_t offset, const iovec* parts, int count) {
  const ssize_t done = preadv(fileno(stream_.get()), parts, count, static_cast<off_t>(offset));
  if (done < 0) fail_to_read(path_);
  return done;
}

std::size_t InputFile::checked_size(std::size_t limit, const char* what) const {
  if (size_ > limit) {
    throw InputError(path_, fmt::format("larger than the limit of {} MiB for {}", limit / kMebibyte, what),
                     "Check that this is the right file");
  }
  return size_;
}

}  // namespace truetrack::pipeline
