// The rings of a network, and the sets of pipes whose closing opens them all.
#pragma once

#include <cstddef>
#include <vector>

#include "parallel/control.hpp"
#include "sewer/network.hpp"

namespace kanal::sewer {

// The layout in which every node drains by its shortest way.
Layout shortest_layout(const Network& network);

// The open pipes of the ring that `closed_pipe` would complete, in order from its end 0 to its
// end 1, in the layout that `builder` last built. Each is given by the end that is met first.
std::vector<int> ring_of(const Network& network, const TreeBuilder& builder, int closed_pipe);

struct Rings {
  explicit Rings(const Network& network);

  Layout start;                          // shortest_layout
  std::vector<std::vector<int>> cycles;  // ring_of each pipe of `start`, and that pipe's end 1
  std::vector<bool> in_ring;             // by pipe
};

// The closed pipes of every spanning tree, one tree after another, for at most 64 rings. The list
// is incomplete if `control` stops.
std::vector<int> spanning_trees(const Network& network, const Rings& rings, Control& control);

}  // namespace kanal::sewer
