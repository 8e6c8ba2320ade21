// The parts of a network that no open path joins to a known head.
#pragma once

#include <vector>

#include "network/network.hpp"

namespace kanal::network {

// Neighbouring candidates mostly have the same links shut, so the last answer is kept.
class Zones {
 public:
  struct Member {
    int node;
    int zone;
  };

  // `cuts` are the links across which heads do not act, in rising order. `held` are the junctions
  // whose head is known.
  void update(const Network& network, const std::vector<int>& cuts, const std::vector<int>& held);

  int count() const { return count_; }
  const std::vector<Member>& members() const { return members_; }
  int zone_of(int node) const { return zone_of_node_[node]; }  // or -1

  // Each link with an end in a zone.
  const std::vector<int>& links() const { return links_; }

 private:
  int root(int node);

  std::vector<int> cuts_, held_, parent_, zone_of_node_, links_;
  std::vector<Member> members_;
  int count_ = 0;
};

}  // namespace kanal::network
