#include "pumping/tree.hpp"

#include <algorithm>
#include <vector>

#include "parallel/chunks.hpp"

namespace kanal::pumping {

void tree_flows(const Tree& tree, const Settings& settings, const TreeFlows& flows,
                std::size_t count, Control& control) {
  struct alignas(64) Lanes {
    double values[tree_lanes];
  };
  const std::size_t arrays =
      arrays_per_branch * tree.branch_count + arrays_per_station * tree.station_count;
  const std::size_t chunk = tree_lanes * std::max<std::size_t>(1, 20000 / arrays);
  std::vector<std::vector<Lanes>> memory(worker_count(count, chunk, control));
  const auto solve = KANAL_DISPATCH(tree_block);
  for_each_chunk(count, chunk, control, [&](std::size_t begin, std::size_t end, int worker) {
    memory[worker].resize(arrays);
    for (std::size_t first = begin; first < end; first += tree_lanes) {
      solve(tree, settings, flows, first, std::min(tree_lanes, end - first),
            memory[worker].data()->values);
    }
  });
}

}  // namespace kanal::pumping
