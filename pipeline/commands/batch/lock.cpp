#include "pipeline/commands/batch/lock.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <system_error>

#include "pipeline/commands/batch/hash.h"

namespace truetrack::pipeline::batch {

// Each entry has one byte of the same empty file, which therefore never has to be removed.
EntryLock::EntryLock(const std::filesystem::path& output, std::string_view entry) {
  const auto failure = [&](const char* what, int error_number) {
    return std::runtime_error(output.string() + ": cannot be " + what + " (" +
                              std::generic_category().message(error_number) + "). Choose another folder.");
  };
  std::error_code error;
  std::filesystem::create_directories(state_folder(output), error);
  if (error) throw failure("written", error.value());
  descriptor_ = open((state_folder(output) / ".lock").c_str(), O_CREAT | O_WRONLY | O_CLOEXEC, 0666);
  if (descriptor_ < 0) throw failure("written", errno);

  struct flock byte {};
  byte.l_type = F_WRLCK;
  byte.l_whence = SEEK_SET;
  byte.l_start = static_cast<off_t>(stable_hash(entry) >> 2U);
  byte.l_len = 1;
  while (fcntl(descriptor_, F_OFD_SETLKW, &byte) != 0) {
    const int error_number = errno;
    if (error_number == EINTR) continue;
    close(descriptor_);
    throw failure("locked", error_number);
  }
}

EntryLock::~EntryLock() { close(descriptor_); }

}  // namespace truetrack::pipeline::batch
