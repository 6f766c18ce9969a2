#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "pipeline/io/stream.h"
#include "pipeline/io/text/table_reader.h"

namespace truetrack::pipeline {

/// Where a sensor's table has its quantities, and in which units, whatever its header calls them.
///
/// The quantities are `time` and `file`, and `wx`, `ax`, `px` and `qx` with their other axes: the angular
/// velocity, the acceleration, the position and the quaternion.
class Columns {
 public:
  /// `table` is at its first row. Without a header, the columns are `quantities` in that order. They are also
  /// if the header is not understood, with a warning. A header that is understood in part and contradicts
  /// that order throws InputError.
  Columns(const TableReader& table, const std::vector<std::string>& quantities,
          std::int64_t usual_time_unit_ns, const Warn& warn);

  /// Whether the header names every quantity.
  [[nodiscard]] bool are_named() const { return named_width_ > 0; }

  /// Fails unless the row has the fields of the header, or else of the quantities and up to `spare` more.
  void expect_row(const TableReader& table, std::size_t spare, const char* description) const;

  /// Of the quantity at that place in `quantities`, as are the next.
  [[nodiscard]] std::size_t index(std::size_t quantity) const { return columns_[quantity].index; }
  /// In metres, radians and seconds.
  double number(TableReader& table, std::size_t quantity) const;

  [[nodiscard]] std::int64_t time_unit_ns() const { return time_unit_ns_; }

 private:
  struct Column {
    std::size_t index = 0;
    std::string unit;
    double scale = 1;
  };

  std::vector<Column> columns_;
  std::size_t named_width_ = 0;
  std::int64_t time_unit_ns_;
};

}  // namespace truetrack::pipeline
