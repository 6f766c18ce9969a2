// Loads, stores and atomics, with the checks of each address.

#include <algorithm>
#include <cstring>

#include "tests/cuda/ptx/operations.h"

namespace truetrack::ptx {
namespace {

/// Those of the lanes whose addresses lie in one region.
struct Target {
  Register offsets;  ///< From the region's data. The other lanes have the first one's.
  Region* region;
  Mask lanes;
  bool is_uniform;
};

[[noreturn]] void report_access(const char* fault, const Warp& warp, Mask lanes, int bytes,
                                const std::string& place) {
  throw Fault(std::string(fault) + ": thread " + std::to_string(warp.first_thread + first_of(lanes)) +
              " accesses " + std::to_string(bytes) + " bytes " + place);
}

Region& region_for(const Instruction& instruction, Warp& warp, std::uint64_t address, Mask lanes, int bytes) {
  Region*& recent = warp.block.recent_regions[&instruction - warp.block.program.code.data()];
  if (recent != nullptr && recent->holds(address)) return *recent;
  recent = warp.block.find_region(address);
  if (recent == nullptr)
    report_access("out of bounds", warp, lanes, bytes,
                  "outside every variable and every allocation of CUDA's");
  if (instruction.space != Space::kGeneric && instruction.space != recent->space)
    report_access("wrong space", warp, lanes, bytes, "in another space than the instruction's");
  if (!recent->read_only && recent->thread_pitch == 0)
    recent->history.words.resize((recent->bytes + 15) / 16 * 4);
  return *recent;
}

/// Finds the region of the first of `lanes`, and checks all of them that point into it.
void locate(Target& target, const Instruction& instruction, Warp& warp, Slot base, Mask lanes, int bytes,
            bool writes) {
  warp.require_defined(base, lanes, "an address");
  const Register& low = *warp.source(base);
  const Register& high = warp.source(base)[instruction.wide_address ? 1 : 0];
  const int first = first_of(lanes);
  const std::uint64_t address = instruction.wide_address
                                    ? read_lane<std::uint64_t>(&low, first) + instruction.offset
                                    : std::uint32_t{low[first] + instruction.offset};
  Region& region = region_for(instruction, warp, address, lanes, bytes);
  const auto first_offset = static_cast<std::uint32_t>(address - region.address);
  const std::uint32_t shift = first_offset - low[first];
  const std::uint32_t first_high = high[first];
  const std::uint32_t size = region.bytes;
  lanes &= lanes_where([&](int lane) { return low[lane] + shift < size; });
  if (instruction.wide_address) lanes &= lanes_where([&](int lane) { return high[lane] == first_high; });

  std::uint32_t any_bits = 0;
  std::uint32_t largest = 0;
  std::uint32_t spread = 0;
#pragma omp simd reduction(| : any_bits, spread) reduction(max : largest)
  for (int lane = 0; lane < kLanes; ++lane) {
    const std::uint32_t change = (low[lane] + shift - first_offset) & (0U - (lanes >> lane & 1U));
    const std::uint32_t offset = first_offset + change;
    target.offsets[lane] = offset;
    any_bits |= offset;
    spread |= change;
    largest = offset > largest ? offset : largest;
  }
  const auto report = [&](const char* fault, const auto& is_wrong) {
    const Mask wrong = lanes & lanes_where([&](int lane) { return is_wrong(target.offsets[lane]); });
    report_access(
        fault, warp, wrong, bytes,
        "at byte " + std::to_string(target.offsets[first_of(wrong)]) + " of " + std::to_string(size));
  };
  // Every region starts on a multiple of the widest access.
  if ((any_bits & (bytes - 1)) != 0)
    report("misaligned access", [=](std::uint32_t at) { return at % bytes != 0; });
  // nvcc widens a load of a variable's last bytes, where it knows the alignment.
  if (largest + bytes > size && (writes || region.space == Space::kGlobal))
    report("out of bounds", [=](std::uint32_t at) { return at + bytes > size; });
  if (writes && region.read_only) report("write to a table", [](std::uint32_t /*at*/) { return true; });

  if (const std::uint32_t pitch = region.thread_pitch; pitch != 0) {
    const int last = warp.block.threads - 1;
    const int first_thread = warp.first_thread;
#pragma omp simd
    for (int lane = 0; lane < kLanes; ++lane)
      target.offsets[lane] += pitch * (first_thread + lane < last ? first_thread + lane : last);
  }
  target.region = &region;
  target.lanes = lanes;
  target.is_uniform = spread == 0 && region.thread_pitch == 0;
}

void note_read(const Target& target, const Instruction& instruction, const Warp& warp, int bytes) {
  target.region->loads += __builtin_popcount(target.lanes);
  History& history = target.region->history;
  const RaceDetector& races = warp.block.races;
  if (history.words.empty() || instruction.is_volatile) return;
  if (instruction.non_coherent && !races.written_in_launch(history)) return;
  if (target.is_uniform) {
    races.read_together(history, target.offsets[0], bytes, warp.first_thread, target.lanes);
  } else {
    races.read(history, target.offsets, bytes, warp.first_thread, target.lanes);
  }
}

template <class T>
T value_at(const std::uint8_t* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

/// A value is undefined only if none of its bytes was written, since it may include a struct's padding.
template <class T>
void load(const Instruction& instruction, Warp& warp, Mask active) {
  const int count = instruction.result_count;
  for (Target target; active != 0; active &= ~target.lanes) {
    locate(target, instruction, warp, instruction.operands[count], active, count * sizeof(T), false);
    note_read(target, instruction, warp, count * sizeof(T));
    for (int element = 0; element < count; ++element) {
      const std::uint8_t* const data = target.region->data + element * sizeof(T);
      const std::uint8_t* const written = target.region->written.data() + element * sizeof(T);
      const Slot slot = instruction.operands[element];
      Register* const result = warp.open_result(slot, target.lanes);
      bool any_undefined = false;
      if (target.is_uniform) {
        const T value = value_at<T>(data + target.offsets[0]);
        any_undefined = value_at<T>(written + target.offsets[0]) == 0;
#pragma omp simd
        for (int lane = 0; lane < kLanes; ++lane) write_lane(result, lane, value);
      } else {
        for (int lane = 0; lane < kLanes; ++lane) {
          const std::uint32_t offset = target.offsets[lane];
          write_lane(result, lane, value_at<T>(data + offset));
          any_undefined |= value_at<T>(written + offset) == 0;
        }
      }
      Mask undefined = 0;
      for (int lane = 0; any_undefined && lane < kLanes; ++lane)
        undefined |= static_cast<Mask>(value_at<T>(written + target.offsets[lane]) == 0) << lane;
      const bool extends = sizeof(T) < 8 && instruction.wide_result;
      for (int lane = 0; extends && lane < kLanes; ++lane)
        result[1][lane] = std::is_signed_v<T> ? 0U - (result[0][lane] >> 31U) : 0;
      warp.close_result(slot, extends ? 2 : kRegistersFor<T>, target.lanes, undefined);
    }
  }
}

/// Storing what is there already races with nothing.
template <class T>
void store(const Instruction& instruction, Warp& warp, Mask active) {
  const int count = instruction.operand_count - 1;
  for (Target target; active != 0; active &= ~target.lanes) {
    locate(target, instruction, warp, instruction.operands[0], active, count * sizeof(T), true);
    Region& region = *target.region;
    const bool is_watched = !region.history.words.empty();
    for (int element = 0; element < count; ++element) {
      const Slot slot = instruction.operands[1 + element];
      if (instruction.stores_computed && region.space == Space::kGlobal)
        warp.require_defined(slot, target.lanes, "part of a result");
      const Mask undefined = warp.undefined(slot);
      const Register* const values = warp.source(slot);
      std::uint8_t* const data = region.data;
      std::uint8_t* const written = region.written.data();
      for (Mask lanes = target.lanes; lanes != 0; lanes &= lanes - 1) {
        const int lane = first_of(lanes);
        const std::uint32_t offset = target.offsets[lane] + element * sizeof(T);
        const T value = read_lane<T>(values, lane);
        const T marks = has(undefined, lane) ? 0 : static_cast<T>(~T{0});
        if (is_watched && (value != value_at<T>(data + offset) || value_at<T>(written + offset) == 0))
          warp.block.races.write(region.history, offset, sizeof(T), warp.first_thread + lane,
                                 instruction.is_volatile);
        std::memcpy(data + offset, &value, sizeof(T));
        std::memcpy(written + offset, &marks, sizeof(T));
      }
    }
  }
}

/// `update(old, b, c)` gives the new value. `red` is `atom` without the result.
template <class T>
void update_atomically(const Instruction& instruction, Warp& warp, Mask active, T (*update)(T, T, T)) {
  const int base = instruction.result_count;
  const Slot b = instruction.operands[base + 1];
  const Slot c = instruction.operands[instruction.operand_count - 1];
  warp.require_defined(b, active, "part of a result");
  std::array<Register, 2> before{};
  Target target;
  for (Mask left = active; left != 0; left &= ~target.lanes) {
    locate(target, instruction, warp, instruction.operands[base], left, sizeof(T), true);
    Region& region = *target.region;
    for (const int lane : warp.block.lane_order) {
      if (!has(target.lanes, lane)) continue;
      const std::uint32_t offset = target.offsets[lane];
      if (region.written[offset] == 0)
        throw Fault("read of unwritten memory: an atomic operation starts from it");
      if (!region.history.words.empty())
        warp.block.races.write(region.history, offset, sizeof(T), warp.first_thread + lane, true);
      const T old = value_at<T>(region.data + offset);
      const T value = update(old, read_lane<T>(warp.source(b), lane), read_lane<T>(warp.source(c), lane));
      std::memcpy(region.data + offset, &value, sizeof(T));
      write_lane(before.data(), lane, old);
    }
  }
  if (base > 0) warp.set(instruction.operands[0], before.data(), kRegistersFor<T>, active, 0);
}

template <class T, class Update>
void add_atomic(Operations& operations, const std::string& name, std::string_view type, const Update& given,
                std::uint8_t sources = 1) {
  static T (*const update)(T, T, T) = given;
  const Handler execute = [](const Instruction& instruction, Warp& warp, Mask active) {
    update_atomically(instruction, warp, active, update);
  };
  operations.add("atom." + name, type, {execute, static_cast<std::uint8_t>(2 + sources), 1});
  operations.add("red." + name, type, {execute, static_cast<std::uint8_t>(1 + sources), 0});
}

/// There is none for floats, on purpose: its result would depend on the order of the threads.
template <class T>
void add_atomics(Operations& operations) {
  using Signed = std::make_signed_t<T>;
  add_atomic<T>(operations, "add", kBitType<T>, [](T a, T b, T) { return a + b; });
  add_atomic<T>(operations, "and", kBitType<T>, [](T a, T b, T) { return a & b; });
  add_atomic<T>(operations, "or", kBitType<T>, [](T a, T b, T) { return a | b; });
  add_atomic<T>(operations, "xor", kBitType<T>, [](T a, T b, T) { return a ^ b; });
  add_atomic<T>(operations, "exch", kBitType<T>, [](T, T b, T) { return b; });
  add_atomic<T>(
      operations, "cas", kBitType<T>, [](T a, T b, T c) { return a == b ? c : a; }, 2);
  add_atomic<T>(operations, "inc", kType<T>, [](T a, T b, T) { return a >= b ? 0 : a + 1; });
  add_atomic<T>(operations, "dec", kType<T>, [](T a, T b, T) { return a == 0 || a > b ? b : a - 1; });
  add_atomic<T>(operations, "min", kType<T>, [](T a, T b, T) { return a < b ? a : b; });
  add_atomic<T>(operations, "max", kType<T>, [](T a, T b, T) { return a > b ? a : b; });
  add_atomic<T>(operations, "min", kType<Signed>, [](T a, T b, T) { return Signed(a) < Signed(b) ? a : b; });
  add_atomic<T>(operations, "max", kType<Signed>, [](T a, T b, T) { return Signed(a) > Signed(b) ? a : b; });
}

void add_transfers(Operations& operations, std::string_view type, Handler loader, Handler storer) {
  for (const auto& [shape, count] : {std::pair<const char*, std::uint8_t>{"", 1}, {".v2", 2}, {".v4", 4}}) {
    const auto operands = static_cast<std::uint8_t>(count + 1);
    operations.add("ld", shape, type, {loader, operands, count, Dependence::kCopied});
    operations.add("st", shape, type, {storer, operands, 0});
  }
}

}  // namespace

void add_accesses(Operations& operations) {
  add_transfers(operations, ".b8", load<std::uint8_t>, store<std::uint8_t>);
  add_transfers(operations, ".s8", load<std::int8_t>, store<std::uint8_t>);
  add_transfers(operations, ".b16", load<std::uint16_t>, store<std::uint16_t>);
  add_transfers(operations, ".s16", load<std::int16_t>, store<std::uint16_t>);
  add_transfers(operations, ".s32", load<std::int32_t>, store<std::uint32_t>);
  for (const char* type : {".b32", ".f32"})
    add_transfers(operations, type, load<std::uint32_t>, store<std::uint32_t>);
  for (const char* type : {".b64", ".f64"})
    add_transfers(operations, type, load<std::uint64_t>, store<std::uint64_t>);
  add_atomics<std::uint32_t>(operations);
  add_atomics<std::uint64_t>(operations);
  for (const char* name : {"membar", "fence"})
    operations.add(name, "", {[](const Instruction&, Warp& warp, Mask) { warp.block.races.pass_fence(); }});
}

}  // namespace truetrack::ptx
