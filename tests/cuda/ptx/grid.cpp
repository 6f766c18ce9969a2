#include "tests/cuda/ptx/grid.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <utility>

#include "tests/cuda/ptx/warp.h"

namespace truetrack::ptx {
namespace {

std::array<unsigned, 3> position_in(const std::array<unsigned, 3>& size, unsigned index) {
  return {index % size[0], index / size[0] % size[1], index / size[0] / size[1]};
}

class GridRun {
 public:
  GridRun(const Program& program, const Grid& grid)
      : grid_(grid),
        block_{program,
               [this](std::uint64_t address) { return find_region(address); },
               std::vector<Region*>(program.code.size()),
               in_order(kLanes),
               {}},
        variables_(program.variables.size()),
        storage_(program.variables.size()) {
    block_.threads = static_cast<int>(grid.threads[0] * grid.threads[1] * grid.threads[2]);
    for (std::size_t index = 0; index < variables_.size(); ++index) make_variable(index);
    warps_.reserve((block_.threads + kLanes - 1) / kLanes);
    for (int first = 0; first < block_.threads; first += kLanes) warps_.emplace_back(block_, first);
  }

  Counts run() {
    for (const unsigned index : in_order(std::size_t{grid_.blocks[0]} * grid_.blocks[1] * grid_.blocks[2])) {
      position_ = position_in(grid_.blocks, index);
      try {
        run_block();
      } catch (const Fault& fault) {
        throw Fault(std::string(fault.what()) + " of block (" + std::to_string(position_[0]) + ", " +
                    std::to_string(position_[1]) + ", " + std::to_string(position_[2]) + ")");
      }
    }
    return counts_;
  }

 private:
  std::vector<unsigned> in_order(std::size_t count) const {
    static std::minstd_rand random;
    std::vector<unsigned> order(count);
    std::iota(order.begin(), order.end(), 0);
    if (grid_.order == Order::kReverse) std::reverse(order.begin(), order.end());
    if (grid_.order == Order::kShuffled) std::shuffle(order.begin(), order.end(), random);
    return order;
  }

  void make_variable(std::size_t index) {
    const Variable& variable = block_.program.variables[index];
    Region& region = variables_[index];
    region.space = variable.space;
    region.address = address_of_variable(index);
    region.bytes = variable.bytes;
    region.read_only = !variable.per_thread && variable.space != Space::kShared;
    region.history.per_block = true;
    const std::size_t padded = (variable.bytes + 15) / 16 * 16;
    region.thread_pitch = variable.per_thread ? padded : 0;
    if (region.read_only)
      storage_[index] = index < block_.program.parameter_count ? grid_.arguments.at(index) : variable.initial;
    storage_[index].resize(variable.per_thread ? padded * block_.threads : padded);
    region.data = storage_[index].data();
    region.written.assign(storage_[index].size(), 1);
  }

  Region* find_region(std::uint64_t address) {
    const std::uint64_t index = address / kVariablePitch - 1;
    if (index >= variables_.size()) return grid_.find_allocation(address);
    return variables_[index].holds(address) ? &variables_[index] : nullptr;
  }

  [[nodiscard]] std::uint32_t special(int index, int thread) const {
    if (index < 3) return position_in(grid_.threads, thread)[index];
    if (index < 12) return (index < 6 ? grid_.threads : index < 9 ? position_ : grid_.blocks)[index % 3];
    const std::uint32_t lane = thread % kLanes;
    const std::uint32_t warp = thread / kLanes;
    const Mask own = 1U << lane;
    return std::array{lane, warp, own, own - 1, own | (own - 1), ~(own | (own - 1)), ~(own - 1)}[index - 12];
  }

  void run_block() {
    for (Region& region : variables_) {
      if (region.read_only) continue;
      std::fill_n(region.data, region.written.size(), kPoison);
      std::fill(region.written.begin(), region.written.end(), 0);
    }
    block_.races.start_block();
    for (Warp& warp : warps_) warp.restart([this](int index, int thread) { return special(index, thread); });
    const std::vector<unsigned> order = in_order(warps_.size());
    std::int64_t length = 0;
    while (run_to_barrier(order, length)) {
      block_.races.pass_barrier();
      for (Warp& warp : warps_) warp.pass_barrier();
    }
    counts_.longest_warp = std::max(counts_.longest_warp, length);
  }

  /// False if the block has ended instead. Adds the slowest warp's instructions to `length`.
  bool run_to_barrier(const std::vector<unsigned>& order, std::int64_t& length) {
    const Instruction* barrier = nullptr;
    std::int64_t slowest = 0;
    block_.votes = 0;
    for (const unsigned index : order) {
      Warp& warp = warps_[index];
      const Instruction* reached = warp.run();
      if (index != order[0] && reached != barrier) {
        throw Fault(reached != nullptr && barrier != nullptr
                        ? "divergent barrier: different ones are reached by the warps"
                        : "divergent barrier: it is reached by only some warps");
      }
      barrier = reached;
      if (barrier != nullptr) block_.votes += __builtin_popcount(warp.votes_at(*barrier));
      counts_.instructions += warp.instructions;
      slowest = std::max(slowest, std::exchange(warp.instructions, 0));
    }
    length += slowest;
    return barrier != nullptr;
  }

  const Grid& grid_;
  Block block_;
  std::array<unsigned, 3> position_{};
  std::vector<Region> variables_;
  std::vector<std::vector<std::uint8_t>> storage_;
  std::vector<Warp> warps_;
  Counts counts_;
};

}  // namespace

Counts run(const Program& program, const Grid& grid) { return GridRun(program, grid).run(); }

}  // namespace truetrack::ptx
