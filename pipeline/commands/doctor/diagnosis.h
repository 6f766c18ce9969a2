#pragma once

#include <iosfwd>

namespace truetrack::pipeline {

/// Writes what `truetrack doctor` shows. Returns false if there is a GPU and it fails the self-test.
bool diagnose(std::ostream& out);

}  // namespace truetrack::pipeline
