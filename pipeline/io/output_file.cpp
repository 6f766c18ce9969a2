#include "pipeline/io/output_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

#include "pipeline/io/input_error.h"

namespace truetrack::pipeline {
namespace {

constexpr mode_t kModeBeforeUmask = 0666;

/// `.NAME.NUMBER.part`, with another number each time. Another machine may come upon the same one.
std::filesystem::path next_hidden_path(const std::filesystem::path& path) {
  static std::atomic<unsigned> count{0};
  return path.parent_path() / ("." + path.filename().string() + "." + std::to_string(getpid()) +
                               std::to_string(count++) + ".part");
}

bool is_hidden_path(const std::filesystem::path& path) {
  const std::string number = path.stem().extension();
  return path.filename().native()[0] == '.' && path.extension() == ".part" && number.size() > 1 &&
         number.find_first_not_of("0123456789", 1) == std::string::npos;
}

/// How a file without a name is given one.
std::string path_in_proc(int descriptor) { return "/proc/self/fd/" + std::to_string(descriptor); }

std::runtime_error write_error(const std::filesystem::path& path, int error_number) {
  const bool full = error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG;
  return std::runtime_error(
      path.string() + ": cannot be written (" + std::generic_category().message(error_number) +
      (full ? "). Free some space, or choose another folder." : "). Choose another folder."));
}

/// One slash is enough, since Python's paths make `s3:/bucket` of `s3://bucket`.
void refuse_url(const std::filesystem::path& path) {
  const std::string& text = path.native();
  const std::size_t scheme_end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+");
  if (scheme_end != 0 && scheme_end != std::string::npos && text.compare(scheme_end, 2, ":/") == 0)
    throw InputError(path, "this is a URL", "Give a local path, and copy the results from there");
}

}  // namespace

void check_output_folder(const std::filesystem::path& folder) {
  refuse_url(folder);
  if (std::error_code ignored;
      std::filesystem::exists(folder, ignored) && !std::filesystem::is_directory(folder))
    throw InputError(folder, "this is a file", "Give a folder for the results");
  std::filesystem::path nearest = std::filesystem::absolute(folder / ".");
  while (access(nearest.c_str(), F_OK) != 0 && errno == ENOENT) nearest = nearest.parent_path();
  if (access(nearest.c_str(), W_OK | X_OK) != 0) throw write_error(folder, errno);
}

OutputFile::OutputFile(std::filesystem::path path) : path_(std::move(path)) {
  refuse_url(path_);
  std::error_code error;
  if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), error);
  if (error) fail(error.value());
  if (std::filesystem::is_directory(path_, error)) fail(EISDIR);
  create();
  // The stream has its own descriptor, since NFS reports a full disk only when one is closed.
  stream_ = fdopen(fcntl(descriptor_, F_DUPFD_CLOEXEC, 0), "wb");
  if (stream_ != nullptr) return;
  if (!hidden_path_.empty()) unlink(hidden_path_.c_str());
  ::close(descriptor_);
  fail(EMFILE);
}

void OutputFile::create() {
  static const bool has_proc = access("/proc/self/fd", X_OK) == 0;
  const std::filesystem::path folder = path_.has_parent_path() ? path_.parent_path() : ".";
  if (has_proc) descriptor_ = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, kModeBeforeUmask);
  if (descriptor_ >= 0) flock(descriptor_, LOCK_EX);
  while (descriptor_ < 0) {
    hidden_path_ = next_hidden_path(path_);
    descriptor_ = open(hidden_path_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, kModeBeforeUmask);
    if (descriptor_ < 0 && errno != EEXIST) fail(errno);
    if (descriptor_ < 0) continue;
    flock(descriptor_, LOCK_EX);
    // Until it was locked, it looked abandoned.
    if (access(hidden_path_.c_str(), F_OK) != 0) ::close(std::exchange(descriptor_, -1));
  }
}

OutputFile::~OutputFile() {
  if (stream_ != nullptr) std::fclose(stream_);
  if (!hidden_path_.empty()) unlink(hidden_path_.c_str());
  ::close(descriptor_);
}

void OutputFile::write(std::string_view bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), stream_) != bytes.size()) fail(errno);
}

void OutputFile::close() {
  if (first_error_ != 0) fail(first_error_);
  if (stream_ != nullptr && std::fclose(std::exchange(stream_, nullptr)) != 0) fail(errno);
}

/// A link cannot replace a file, and a rename can.
void OutputFile::link_under_hidden_name() {
  while (hidden_path_.empty()) {
    const std::filesystem::path hidden = next_hidden_path(path_);
    if (linkat(AT_FDCWD, path_in_proc(descriptor_).c_str(), AT_FDCWD, hidden.c_str(), AT_SYMLINK_FOLLOW) ==
        0) {
      hidden_path_ = hidden;
    } else if (errno != EEXIST) {
      fail(errno);
    }
  }
}

void OutputFile::commit() {
  close();
  link_under_hidden_name();
  if (std::rename(hidden_path_.c_str(), path_.c_str()) != 0) fail(errno);
  hidden_path_.clear();
}

void OutputFile::commit_into(const std::filesystem::path& folder) {
  path_ = folder / path_.filename();
  commit();
}

void OutputFile::fail(int error_number) {
  first_error_ = error_number;
  throw write_error(path_, error_number);
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

void remove_abandoned_files(const std::filesystem::path& folder) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder.empty() ? "." : folder, error), end;
       !error && entry != end; entry.increment(error)) {
    if (!is_hidden_path(entry->path())) continue;
    const int descriptor = open(entry->path().c_str(), O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) continue;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0) unlink(entry->path().c_str());
    close(descriptor);
  }
}

}  // namespace truetrack::pipeline
