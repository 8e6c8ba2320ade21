// The loss in each sized pipe at each size, for given flows.
#pragma once

#include <cstddef>
#include <vector>

#include "distribution/problem.hpp"

namespace kanal::distribution {

// One thread's memory.
class LossTable {
 public:
  explicit LossTable(const Setup& setup);

  void tabulate(const double* flow);  // by link

  // Finite, and without sign. For "not built" it is that of the largest size, and means nothing.
  double at(int pipe, int size) const {
    constexpr double greatest = 1e9;
    const double loss = -heads_[std::size_t(size) * (demands_.size() + 1) + pipe];
    return loss < greatest ? loss : greatest;
  }

 private:
  const Setup& setup_;
  network::Workspace workspace_;
  std::vector<double> bores_, demands_, heads_;  // of the separate pipes, by size
};

}  // namespace kanal::distribution
