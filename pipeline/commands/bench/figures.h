#pragma once

#include <string>

#include "pipeline/commands/bench/bench.h"

/// A bench's figures (docs/bench.md), with a column or an object for each back end.
namespace truetrack::pipeline {

std::string bench_table(const Bench& bench);
std::string bench_json(const Bench& bench);

}  // namespace truetrack::pipeline
