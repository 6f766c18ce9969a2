#include <stdexcept>

#include "pipeline/io/images/exif.h"
#include "tests/fuzz/targets.h"

namespace truetrack::test {

bool fuzz_exif(std::string_view bytes) {
  const int orientation = pipeline::exif_orientation(bytes);
  if (orientation < 1 || orientation > 8) throw std::logic_error("No orientation");
  return orientation != 1;
}

}  // namespace truetrack::test
