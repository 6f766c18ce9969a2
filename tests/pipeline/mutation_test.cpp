#include <gtest/gtest.h>

#include <random>

#include "tests/fuzz/targets.h"
#include "tests/support/temporary_folder.h"

namespace truetrack::pipeline {
namespace {

std::string mutate(std::string text, std::mt19937& random) {
  const std::string_view tokens[] = {"\n", ",", "-",  "0", "1e308",  "nan", "99999999999999999999",
                                     "[",  ":", "\"", "#", {"\0", 1}};
  for (auto edits = 1 + random() % 3; edits > 0; --edits) {
    const std::size_t at = random() % text.size();
    text.replace(at, random() % 6, tokens[random() % std::size(tokens)]);
  }
  return text;
}

/// Every seed is valid. Its mutants may be refused, but only as unusable input.
void check_mutants(const char* seeds, bool (*target)(std::string_view)) {
  int refused = 0;
  for (const auto& file :
       std::filesystem::directory_iterator(std::filesystem::path(TRUETRACK_FUZZ_SEEDS) / seeds)) {
    const std::string seed = test::file_bytes(file);
    EXPECT_TRUE(target(seed)) << file;
    std::mt19937 random(1);
    for (int i = 0; i < 100; ++i) {
      const std::string mutant = mutate(seed, random);
      ASSERT_NO_THROW(refused += target(mutant) ? 0 : 1) << mutant;
    }
  }
  EXPECT_GT(refused, 0);
}

}  // namespace

TEST(Mutation, DamagedCalibrationsAreReadOrRefused) { check_mutants("calibration", test::fuzz_calibration); }
TEST(Mutation, DamagedExifTagsAreReadOrPassedOver) { check_mutants("exif", test::fuzz_exif); }
TEST(Mutation, DamagedRecordingsAreReadOrRefused) { check_mutants("recording", test::fuzz_recording); }

}  // namespace truetrack::pipeline
