#include "network/zones.hpp"

#include <algorithm>
#include <numeric>

namespace kanal::network {

int Zones::root(int node) {
  while (parent_[node] != node) node = parent_[node] = parent_[parent_[node]];
  return node;
}

void Zones::update(const Network& network, const std::vector<int>& cuts,
                   const std::vector<int>& held) {
  if (!parent_.empty() && cuts == cuts_ && held == held_) return;
  cuts_ = cuts, held_ = held;

  // Union-find, in which the greater number is the root, and one more node stands for known heads.
  const int known = static_cast<int>(network.nodes.size());
  const int link_count = static_cast<int>(network.links.size());
  parent_.resize(known + 1);
  std::iota(parent_.begin(), parent_.end(), 0);
  for (int node = 0; node < known; ++node) {
    if (network.nodes[node].fixed) parent_[node] = known;
  }
  for (const int node : held) parent_[node] = known;
  auto cut = cuts.begin();
  for (int link = 0; link < link_count; ++link) {
    if (cut != cuts.end() && *cut == link) {
      ++cut;
      continue;
    }
    const int one = root(network.links[link].from), other = root(network.links[link].to);
    parent_[std::min(one, other)] = std::max(one, other);
  }

  members_.clear(), links_.clear(), count_ = 0;
  zone_of_node_.assign(known + 1, -1);
  for (int node = known - 1; node >= 0; --node) {
    zone_of_node_[node] = parent_[node] == node ? count_++ : zone_of_node_[parent_[node]];
    if (zone_of(node) >= 0) members_.push_back({node, zone_of(node)});
  }
  for (int link = 0; count_ > 0 && link < link_count; ++link) {
    if (zone_of(network.links[link].from) >= 0 || zone_of(network.links[link].to) >= 0) {
      links_.push_back(link);
    }
  }
}

}  // namespace kanal::network
