#include "pumping/tree.hpp"

#include <algorithm>
#include <vector>

#include "parallel/chunks.hpp"

namespace kanal::pumping {
namespace {

template <class T>
struct alignas(64) Lanes {
  T values[tree_lanes];
};

struct Workspace {
  std::vector<Lanes<float>> floats;
  std::vector<Lanes<double>> doubles;
};

}  // namespace

void tree_flows(const Tree& tree, const Settings& settings, const TreeFlows& flows,
                std::size_t count, Control& control) {
  const std::size_t arrays =
      arrays_per_branch * tree.branch_count + arrays_per_station * tree.station_count;
  const std::size_t chunk = tree_lanes * std::max<std::size_t>(1, 20000 / arrays);
  std::vector<Workspace> spaces(worker_count(count, chunk, control));
  const auto solve = KANAL_DISPATCH(tree_block);
  for_each_chunk(count, chunk, control, [&](std::size_t begin, std::size_t end, int worker) {
    Workspace& space = spaces[worker];
    for (std::size_t first = begin; first < end; first += tree_lanes) {
      const bool used = !space.floats.empty();
      space.floats.resize(arrays), space.doubles.resize(arrays);
      solve(tree, settings, flows, first, std::min(tree_lanes, end - first),
            {space.floats.data()->values, space.doubles.data()->values, used});
    }
  });
}

}  // namespace kanal::pumping
