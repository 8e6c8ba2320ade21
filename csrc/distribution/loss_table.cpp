#include "distribution/loss_table.hpp"

#include <cmath>

namespace kanal::distribution {

LossTable::LossTable(const Setup& setup)
    : setup_(setup),
      workspace_(setup.separate_pipes()),
      demands_(setup.pipe_count()),
      heads_(std::size_t(setup.size_count()) * (setup.pipe_count() + 1)) {
  const double largest = setup.problem().sizes.back().bore;
  for (const Size& size : setup.problem().sizes) {
    bores_.insert(bores_.end(), setup.pipe_count(), size.bore > 0 ? size.bore : largest);
  }
}

void LossTable::tabulate(const double* flow) {
  for (std::size_t pipe = 0; pipe < demands_.size(); ++pipe) {
    demands_[pipe] = std::abs(flow[setup_.problem().pipes[pipe]]);
  }
  network::Candidates candidates;
  candidates.bore = {bores_.data(), demands_.size()};
  candidates.demand = {demands_.data(), 0};
  network::Results results;
  results.head = heads_.data();
  workspace_.solve(candidates, 0, setup_.size_count(), results);
}

}  // namespace kanal::distribution
