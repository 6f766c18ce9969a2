#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>

namespace truetrack::pipeline {

/// What the user asked for cannot be done, and the message says how to mend that. Only this ends a command
/// with the status 2: any other std::invalid_argument is a fault of the program.
class UsageError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Input that cannot be used. The message reads "FILE: cause. Fix."
class InputError : public UsageError {
 public:
  InputError(const std::filesystem::path& file, const std::string& cause, const std::string& fix)
      : UsageError(file.string() + ": " + cause + ". " + fix + "."), cause_(cause) {}

  [[nodiscard]] const std::string& cause() const { return cause_; }

 private:
  std::string cause_;
};

}  // namespace truetrack::pipeline
