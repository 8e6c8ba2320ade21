// The choice of sizes for the pipes of a looped network, in SI units.
#pragma once

#include <cstddef>
#include <vector>

#include "network/network.hpp"
#include "network/solver.hpp"

namespace kanal::distribution {

struct Size {
  double bore;    // 0 is not built
  double price;   // of a metre
  double rating;  // the pressure head that it bears; infinite if not known
};

// A limit that does not apply is infinite, or 0 for the least velocity.
struct LoadCase {
  network::Network network;
  std::vector<double> min_pressure_head, max_pressure_head;  // by node
  double min_velocity;                                       // in the sized pipes
  double max_velocity;                                       // in all pipes
};

// All load cases have the same nodes and links, and the pipes come first among the links.
struct Problem {
  std::vector<LoadCase> cases;
  std::vector<Size> sizes;  // by rising bore
  std::vector<int> pipes;   // the links to be sized
};

// A size for each of Problem::pipes.
using Sizes = std::vector<int>;

// A link as seen from one of its ends.
struct Exit {
  int link;
  int node;
};

// A problem, checked, with all that the threads of a search share.
class Setup {
 public:
  // Throws std::invalid_argument. If `control` stops it, do not use the setup.
  Setup(Problem problem, Control& control);

  const Problem& problem() const { return problem_; }
  const network::Network& network() const { return problem_.cases.front().network; }
  const network::Solver& solver(std::size_t load_case) const { return solvers_[load_case]; }

  // Each sized pipe alone, from a head of 0 to a junction that draws its flow.
  const network::Solver& separate_pipes() const { return solvers_.back(); }

  int pipe_count() const { return static_cast<int>(problem_.pipes.size()); }
  int size_count() const { return static_cast<int>(problem_.sizes.size()); }
  int pipe_of(int link) const { return pipe_of_[link]; }  // -1 unless the link is sized
  const std::vector<Exit>& exits(int node) const { return exits_[node]; }

  double bore(int size) const { return problem_.sizes[size].bore; }
  const double* costs(int pipe) const { return &costs_[std::size_t(pipe) * problem_.sizes.size()]; }
  double cost(const Sizes& sizes) const;
  double least_cost() const { return least_cost_; }  // with no limits at all

  // The `most` sized pipes that are the fewest links from `pipe`, which is the first.
  std::vector<int> pipes_near(int pipe, std::size_t most) const;

 private:
  Problem problem_;
  std::vector<network::Solver> solvers_;
  std::vector<int> pipe_of_;
  std::vector<std::vector<Exit>> exits_;
  std::vector<double> costs_;
  double least_cost_ = 0;
};

}  // namespace kanal::distribution
