#pragma once

#include <algorithm>
#include <vector>

#include "kernels/cpu/fast.h"

namespace truetrack::kernels {

/// Finds the strongest FAST corner in each free cell of a grid over one camera's images.
class GridFiller {
 public:
  GridFiller(const ImageSize& size, int max_cells)
      : grid_(Grid::covering(size, max_cells)), detector_(size.width), keys_(grid_.cells()) {
    // Suppression leaves at most one corner in four pixels of a row of cells.
    corners_.reserve(static_cast<std::size_t>(size.width + 1) * (grid_.cell_px + 1) / 4);
  }

  [[nodiscard]] const Grid& grid() const { return grid_; }

  /// Gives a `corner_key` for each cell, or zero unless `is_free(cell)` and it has a corner that
  /// `allows(x, y)`, at least `margin` pixels inside the image.
  template <class IsFree, class Allows>
  const std::vector<std::uint32_t>& fill(const Level& image, int margin, int threshold, const IsFree& is_free,
                                         const Allows& allows) {
    std::fill(keys_.begin(), keys_.end(), 0);
    const int side = grid_.cell_px;
    for (int row = 0; row < grid_.rows; ++row) {
      const int first_cell = row * grid_.columns;
      const int top = row * side;
      // Each run of free cells is one region.
      for (int column = 0; column < grid_.columns; ++column) {
        const int start = column;
        while (column < grid_.columns && is_free(first_cell + column)) ++column;
        corners_.clear();
        detector_.detect(
            image,
            {std::max(start * side, margin), std::max(top, margin),
             std::min(column * side, image.width - margin), std::min(top + side, image.height - margin)},
            threshold, corners_);
        for (const Corner& corner : corners_) {
          if (!allows(corner.x, corner.y)) continue;
          std::uint32_t& key = keys_[first_cell + corner.x / side];
          key = std::max(key, corner_key(corner.strength, corner.x % side, corner.y - top));
        }
      }
    }
    return keys_;
  }

 private:
  Grid grid_;
  FastDetector detector_;
  std::vector<Corner> corners_;
  std::vector<std::uint32_t> keys_;
};

}  // namespace truetrack::kernels
