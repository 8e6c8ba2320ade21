// A pressure sewer's pipes, and the tree that a layout of closed valves makes of them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace kanal::sewer {

// Limits hold to within this, in metres or m/s, so that rounding cannot tip a design that is
// exactly at one. The optimiser uses half of it, and so its designs pass the check.
constexpr double limit_tolerance = 1e-9;

constexpr int most_sizes = 250;

// Design flow from a load, which counts inhabitants or homes. Never falling with the load.
struct FlowRule {
  double least = 0, base = 0, per_load = 0;
  std::vector<double> step_loads, step_flows;  // if given: the flow for loads up to each

  double flow(double load, double inflow) const;
};

struct Node {
  double elevation, inhabitants, load, inflow;
};

struct Pipe {
  int ends[2];
  double length, inhabitants, load;
  double given_flow;  // NaN to use the rule
  bool may_be_left_out;
  int fixed_size;  // or -1
};

struct Limits {
  double max_pressure_head, max_velocity, min_velocity, min_bore;
  bool telescopic;
};

struct Network {
  std::vector<Node> nodes;
  std::vector<Pipe> pipes;
  int outfall = 0;
  FlowRule flow_rule;
  std::vector<double> bores, prices;  // the catalogue, in any order
  double roughness = 0, viscosity = 0;
  double energy_price = 0;  // of lifting one inhabitant's sewage by a metre, for the sewer's life
  Limits limits{};

  // The pipe ends (2 * pipe + end) at node n are ends_at[first_end[n]] to ends_at[first_end[n+1]].
  std::vector<int> first_end, ends_at;

  // Call once the rest is filled in. Throws std::invalid_argument for an index out of range.
  void connect();

  int node_at(int pipe_end) const { return pipes[pipe_end / 2].ends[pipe_end % 2]; }
  int ring_count() const { return int(pipes.size()) - int(nodes.size()) + 1; }
};

// The closed pipe ends, as 2 * pipe + end: one for each ring.
using Layout = std::vector<int>;

// A built pipe in a layout.
struct Reach {
  int pipe;
  int parent;  // the reach that it drains into, or -1
  int node;    // upstream; for a closed pipe, the node beside its dead end
  bool closed;
  double inhabitants_start, inhabitants_end, flow;
};

// Depth first from the outfall, so a reach is followed by all those that drain through it.
using Tree = std::vector<Reach>;

class TreeBuilder {
 public:
  explicit TreeBuilder(const Network& network) : network_(network) {}

  // Only the first `decided` closed pipes drain into the tree; the others are left out, with their
  // loads. Throws std::invalid_argument if the layout leaves a loop or cuts a part off.
  const Tree& build(const Layout& layout, std::size_t decided);
  const Tree& build(const Layout& layout) { return build(layout, layout.size()); }

  // After build: the end at `node` of the open pipe by which it drains, built or not. Or -1.
  int way_out(int node) const { return way_out_[node]; }

 private:
  struct Carried {
    double load, inflow;
    bool needed;
  };

  void walk();
  void add_loads();
  void drop_unneeded();

  const Network& network_;
  Tree tree_;
  std::vector<std::int8_t> shut_;  // by pipe end
  std::vector<int> way_out_, moved_to_;
  std::vector<Reach> waiting_;
  std::vector<Carried> carried_;
};

// The sum over inhabitants of the rise from their homes to the highest point on their way out.
double static_lift(const Network& network, const Tree& tree);

// grade = max(own elevation, the parent's grade + loss), for parents that come before children.
void grade_line(const int* parents, const double* elevations, const double* losses,
                double outlet_grade, double* grades, std::size_t count);

}  // namespace kanal::sewer
