#include "sewer/network.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace kanal::sewer {
namespace {

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

bool within(int index, std::size_t count) { return index >= 0 && std::size_t(index) < count; }

enum : std::int8_t { open, closed, left_out };

}  // namespace

double FlowRule::flow(double load, double inflow) const {
  if (load <= 0) return inflow;
  if (step_loads.empty()) return std::max(least, base + per_load * load + inflow);
  const auto step = std::lower_bound(step_loads.begin(), step_loads.end() - 1, load * (1 - 1e-12));
  return step_flows[step - step_loads.begin()] + inflow;
}

void Network::connect() {
  require(within(outfall, nodes.size()), "the outfall is no node");
  require(!bores.empty() && bores.size() <= most_sizes && bores.size() == prices.size(),
          "the catalogue needs 1 to 250 sizes, each with a price");
  require(flow_rule.step_loads.size() == flow_rule.step_flows.size(), "a step has no flow");
  require(ring_count() >= 0, "a part of the network cannot drain");
  first_end.assign(nodes.size() + 1, 0);
  for (const Pipe& pipe : pipes) {
    require(pipe.fixed_size == -1 || within(pipe.fixed_size, bores.size()), "no such size");
    for (int node : pipe.ends) {
      require(within(node, nodes.size()), "a pipe ends at no node");
      ++first_end[node + 1];
    }
  }
  std::partial_sum(first_end.begin(), first_end.end(), first_end.begin());
  ends_at.resize(2 * pipes.size());
  std::vector<int> next(first_end);
  for (int end = 0; end < int(ends_at.size()); ++end) ends_at[next[node_at(end)]++] = end;
}

const Tree& TreeBuilder::build(const Layout& layout, std::size_t decided) {
  require(int(layout.size()) == network_.ring_count(), "a layout closes one pipe for each ring");
  shut_.assign(network_.ends_at.size(), open);
  for (std::size_t k = 0; k < layout.size(); ++k) {
    const int end = layout[k];
    require(within(end, shut_.size()) && !shut_[end] && !shut_[end ^ 1], "no such open pipe");
    shut_[end] = closed;
    if (k >= decided) shut_[end ^ 1] = left_out;
  }
  walk();
  add_loads();
  return tree_;
}

void TreeBuilder::walk() {
  tree_.clear();
  waiting_.clear();
  way_out_.assign(network_.nodes.size(), -1);
  std::size_t reached = 0;
  const auto visit = [&](int node, int parent) {
    ++reached;
    for (int k = network_.first_end[node + 1] - 1; k >= network_.first_end[node]; --k) {
      const int near = network_.ends_at[k], far = near ^ 1;
      if (shut_[near] || near == way_out_[node]) continue;
      const int upstream = network_.node_at(far);
      if (!shut_[far]) {
        require(way_out_[upstream] < 0 && upstream != network_.outfall, "a layout leaves a loop");
        way_out_[upstream] = far;
      }
      waiting_.push_back({far / 2, parent, upstream, shut_[far] != open, 0, 0, 0});
    }
  };
  visit(network_.outfall, -1);
  while (!waiting_.empty()) {
    const Reach& reach = tree_.emplace_back(waiting_.back());
    waiting_.pop_back();
    if (!reach.closed) visit(reach.node, int(tree_.size()) - 1);
  }
  require(reached == network_.nodes.size(), "a layout cuts a part off from the outfall");
}

void TreeBuilder::add_loads() {
  carried_.assign(tree_.size(), {0, 0, false});
  bool all_needed = true;
  for (int i = int(tree_.size()) - 1; i >= 0; --i) {
    Reach& reach = tree_[i];
    Carried& carried = carried_[i];
    const Pipe& pipe = network_.pipes[reach.pipe];
    if (!reach.closed) {
      const Node& node = network_.nodes[reach.node];
      reach.inhabitants_start += node.inhabitants;
      carried.load += node.load;
      carried.inflow += node.inflow;
    }
    reach.inhabitants_end = reach.inhabitants_start + pipe.inhabitants;
    reach.flow = std::isnan(pipe.given_flow)
                     ? network_.flow_rule.flow(carried.load + pipe.load / 2, carried.inflow)
                     : pipe.given_flow;
    carried.needed |= !pipe.may_be_left_out || carried.load > 0 || carried.inflow > 0;
    all_needed &= carried.needed;
    if (reach.parent < 0) continue;
    tree_[reach.parent].inhabitants_start += reach.inhabitants_end;
    Carried& below = carried_[reach.parent];
    below.load += carried.load + pipe.load;
    below.inflow += carried.inflow;
    below.needed |= carried.needed;
  }
  if (!all_needed) drop_unneeded();
}

void TreeBuilder::drop_unneeded() {
  moved_to_.resize(tree_.size());
  int kept = 0;
  for (std::size_t i = 0; i < tree_.size(); ++i) {
    if (!carried_[i].needed) continue;
    if (tree_[i].parent >= 0) tree_[i].parent = moved_to_[tree_[i].parent];
    moved_to_[i] = kept;
    tree_[kept++] = tree_[i];
  }
  tree_.resize(kept);
}

// Half of a pipe's inhabitants count at each of its ends.
double static_lift(const Network& network, const Tree& tree) {
  std::vector<double> summit(tree.size());
  double lift = 0;
  for (std::size_t i = 0; i < tree.size(); ++i) {
    const Reach& reach = tree[i];
    const Node& start = network.nodes[reach.node];
    const Node& end = network.nodes[reach.parent < 0 ? network.outfall : tree[reach.parent].node];
    const double summit_below = reach.parent < 0 ? end.elevation : summit[reach.parent];
    const double half = network.pipes[reach.pipe].inhabitants / 2;
    summit[i] = std::max(summit_below, start.elevation);
    lift += (half + (reach.closed ? 0 : start.inhabitants)) * (summit[i] - start.elevation) +
            half * (summit_below - end.elevation);
  }
  return lift;
}

void grade_line(const int* parents, const double* elevations, const double* losses,
                double outlet_grade, double* grades, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    require(parents[i] == -1 || within(parents[i], i), "a parent must come before its child");
    const double below = parents[i] < 0 ? outlet_grade : grades[parents[i]];
    grades[i] = std::max(below + losses[i], elevations[i]);
  }
}

}  // namespace kanal::sewer
