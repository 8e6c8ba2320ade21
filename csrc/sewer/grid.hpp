// Sweeps every combination of some pipes' sizes, making each as it is needed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <vector>

#include "parallel/control.hpp"
#include "sewer/sweep.hpp"

namespace kanal::sewer {

// Combinations are numbered as itertools.product lists them: the last pipe's size changes fastest.
struct Grid {
  std::vector<int> base;  // a size for every pipe
  std::vector<int> pipes;
  std::vector<std::vector<int>> choices;  // for each of `pipes`
};

struct GridEntry {
  double cost, head;
  std::uint64_t number;

  bool operator<(const GridEntry& other) const {
    return std::tie(cost, head, number) < std::tie(other.cost, other.head, other.number);
  }
};

struct GridResult {
  std::vector<GridEntry> kept;  // by rising cost
  std::uint64_t feasible = 0;
};

// Of the combinations from `begin` up to `end`, keeps the `best` cheapest feasible ones. If `best`
// is 0, keeps instead the front of cost against pressure head, among those that meet every limit
// but that on the head. Of equals, the earlier is kept.
GridResult sweep_grid(const SweepPlan& plan, const Grid& grid, std::uint64_t begin,
                      std::uint64_t end, std::size_t best, Control& control);

// Joins what several ranges of one grid kept, by the same rule.
std::vector<GridEntry> keep_of(const std::vector<GridEntry>& entries, std::size_t best);

}  // namespace kanal::sewer
