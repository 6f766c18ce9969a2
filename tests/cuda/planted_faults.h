#pragma once

// Small CUDA programs, each with a fault that can be switched on, to show that the emulator finds it.

#include <vector>

namespace truetrack::planted {

enum class Place { kDevice, kShared, kLocal };

/// The index of each thread, reversed through device or shared memory. One warp meets by __syncwarp.
std::vector<int> reverse_in_block(int threads, Place place, bool with_barrier);

/// Each of 64 threads reads its neighbour's number in shared memory, and then overwrites its own.
void overwrite_after_reading(bool with_barrier);

/// Two blocks write their indices, `distance` numbers apart.
void write_from_two_blocks(int distance);

/// Each of 32 lanes gives its index to its neighbour, but only the first `lanes` do so, naming `mask`.
std::vector<int> swap_neighbours(int lanes, unsigned mask);

/// The even lanes of a warp and the odd ones shuffle in different branches.
void shuffle_in_two_branches();

/// Only the first `threads` of 64 reach a barrier.
void meet_at_barrier(int threads);

/// Writes the first `count` of 33 numbers.
std::vector<int> write_numbers(int count, Place place);

/// Writes the first `written` of 32 numbers, and gives twice the last.
int double_the_last(int written, Place place);

/// Writes the first `written` of 32 numbers, and then goes by the last to branch or to index.
void decide_by_the_last(int written, bool as_index);

/// The sum of the four numbers from `first` on, out of 0 ... 7, read in one load.
int sum_a_vector(int first);

/// The tickets that 2 blocks of 32 threads draw from one counter.
std::vector<int> draw_tickets();

/// 3 x + 1 for each lane x, by a function that is not inlined and a table in constant memory.
std::vector<int> call_a_function();

/// 7 on its way up one stream and back down another, with each wait optional.
int round_trip(bool stream_waits, bool host_waits);

/// Uploads 7 from pinned memory, and overwrites that with 8 before the copy is waited for.
int overwrite_during_upload();

int read_device_memory_on_host();
void write_pageable_memory_on_device();
void overrun_pinned_memory_on_host();

/// Throws as the launch fails. The kernel's bounds allow 512 threads, or any number.
void launch_with(unsigned blocks_y, int threads, bool bounded = false);

}  // namespace truetrack::planted
