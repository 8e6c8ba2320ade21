// Lagrange multipliers for the head limits, from the tree itself.
//
// If a pipe may mix two sizes and the telescopic rule is dropped, a subtree's least cost is a
// convex, piecewise linear function of the grade below it. One pass from the leaves builds those
// functions, and one from the outlet reads off their slopes: what a metre of loss in each pipe is
// worth. Any prices give a true lower bound, and these give that of the linear programme.
#pragma once

#include <cstddef>
#include <vector>

#include "sewer/tree_problem.hpp"

namespace kanal::sewer {

class HeadPricer {
 public:
  // For a feasible problem, fills `prices` with each branch's price of a metre of loss.
  void price(const TreeProblem& problem, const std::vector<Room>& rooms, const Children& children,
             std::vector<double>& prices);

 private:
  // The cost rises at `slope` up to the grade `end`. Past a curve's last end, nothing is feasible.
  struct Segment {
    double end, slope;
  };
  struct Span {
    std::size_t begin, end;
  };
  // From this price of head upward, a size with this loss is the best buy.
  struct Buy {
    double price, loss, cost;
  };

  void sum_children(const Children& children, int branch, const Room& room);
  void find_buys(const Branch& branch, const Room& room);
  void add_pipe(int branch, double lowest, double highest, std::size_t most_segments);
  void share_price(const Children& children, int branch, double price, const Room& room,
                   std::vector<double>& prices);

  std::vector<Segment> curves_, node_, spare_;
  std::vector<Span> spans_;
  std::vector<Buy> buys_;
};

}  // namespace kanal::sewer
