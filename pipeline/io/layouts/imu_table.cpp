#include <memory>
#include <optional>

#include "pipeline/io/layouts/recording.h"
#include "pipeline/io/text/columns.h"

namespace truetrack::pipeline {

Stream<ImuSample> open_imu_table(const std::filesystem::path& file, const Warn& warn) {
  return [table = std::make_shared<TableReader>(file), columns = std::optional<Columns>(),
          warn](ImuSample& sample) mutable {
    if (!table->next()) return false;
    if (!columns) columns = Columns(*table, {"time", "wx", "wy", "wz", "ax", "ay", "az"}, 1, warn);
    columns->expect_row(*table, 1, "a time in nanoseconds, the angular velocity and the acceleration");
    const auto at = [&](std::size_t quantity) { return columns->number(*table, quantity); };
    sample = {table->stamp_ns(columns->index(0), columns->time_unit_ns()),
              {at(1), at(2), at(3)},
              {at(4), at(5), at(6)}};
    return true;
  };
}

}  // namespace truetrack::pipeline
