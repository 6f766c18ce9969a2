#include "host/mapping/descriptor_index.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

namespace truetrack::mapping {
namespace {

constexpr std::size_t kLeafSize = 48;
constexpr int kMostVotingBits = 56;
/// A match shares the vote if it is within this many bits of the best one.
constexpr int kNearBestBits = 12;

}  // namespace

DescriptorIndex::DescriptorIndex(const Map& map) : map_(map) {
  trees_.fill(Tree(1));
  update();
}

int DescriptorIndex::leaf_of(int word, const kernels::Descriptor& descriptor) const {
  const Tree& tree = trees_[word];
  int node = 0;
  while (tree[node].bit != 0)
    node = tree[node].first_child + ((descriptor[word] & tree[node].bit) != 0 ? 1 : 0);
  return node;
}

// By the bit that halves the leaf best.
void DescriptorIndex::split(int word, int leaf) {
  Tree& tree = trees_[word];
  const std::vector<Entry> entries = std::exchange(tree[leaf].entries, {});
  const int size = static_cast<int>(entries.size());
  std::array<int, 32> ones{};
  for (const Entry& entry : entries) {
    for (std::uint32_t bit = 0; bit < 32; ++bit)
      ones[bit] += static_cast<int>(descriptor_of(entry)[word] >> bit & 1U);
  }
  const auto* best = std::min_element(ones.begin(), ones.end(), [size](int a, int b) {
    return std::abs(2 * a - size) < std::abs(2 * b - size);
  });
  if (*best == 0 || *best == size) {
    // A word that is so common tells no places apart, and would only slow the queries.
    tree[leaf].entries.assign(entries.begin(), entries.begin() + size / 2);
    return;
  }
  tree[leaf].bit = 1U << static_cast<std::uint32_t>(best - ones.data());
  tree[leaf].first_child = static_cast<int>(tree.size());
  tree.resize(tree.size() + 2);
  for (const Entry& entry : entries) tree[leaf_of(word, descriptor_of(entry))].entries.push_back(entry);
}

void DescriptorIndex::update() {
  for (; keyframes_ < map_.size(); ++keyframes_) {
    const std::vector<KeyPoint>& points = map_.keyframes[keyframes_].points;
    for (int point = 0; point < static_cast<int>(points.size()); ++point) {
      for (int word = 0; word < static_cast<int>(trees_.size()); ++word) {
        const int leaf = leaf_of(word, points[point].descriptor);
        trees_[word][leaf].entries.push_back({keyframes_, point});
        if (trees_[word][leaf].entries.size() > kLeafSize) split(word, leaf);
      }
    }
  }
}

std::vector<DescriptorIndex::Candidate> DescriptorIndex::query(
    const std::vector<kernels::Feature>& features) const {
  std::map<int, double> votes;
  std::vector<std::pair<int, int>> matches;  // The keyframe, and the distance.
  for (const kernels::Feature& feature : features) {
    matches.clear();
    int least = kMostVotingBits;
    for (int word = 0; word < static_cast<int>(trees_.size()); ++word) {
      for (const Entry& entry : trees_[word][leaf_of(word, feature.descriptor)].entries) {
        const int distance = host::hamming_distance(feature.descriptor, descriptor_of(entry));
        if (distance <= kMostVotingBits) matches.emplace_back(entry.keyframe, distance);
        least = std::min(least, distance);
      }
    }
    const auto is_worse = [least](const std::pair<int, int>& match) {
      return match.second > least + kNearBestBits;
    };
    matches.erase(std::remove_if(matches.begin(), matches.end(), is_worse), matches.end());
    std::sort(matches.begin(), matches.end());
    matches.erase(
        std::unique(matches.begin(), matches.end(), [](auto& a, auto& b) { return a.first == b.first; }),
        matches.end());
    for (const auto& match : matches) votes[match.first] += 1.0 / static_cast<double>(matches.size());
  }
  std::vector<Candidate> candidates;
  candidates.reserve(votes.size());
  for (const auto& [keyframe, sum] : votes) candidates.push_back({keyframe, sum});
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](const Candidate& a, const Candidate& b) { return a.votes > b.votes; });
  return candidates;
}

}  // namespace truetrack::mapping
