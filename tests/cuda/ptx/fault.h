#pragma once

#include <stdexcept>

namespace truetrack::ptx {

/// A kernel does what CUDA leaves undefined, or uses PTX that the interpreter does not know.
class Fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace truetrack::ptx
