// Tests the core with no Python, so that it can run wherever a cross-compiler reaches.
// Usage: core [LEVEL]. With a level, it also requires that to be the vector level in use.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <kanal/functions.hpp>
#include <kanal/network/solver.hpp>
#include <kanal/sewer/grid.hpp>
#include <kanal/sewer/search.hpp>
#include <random>
#include <vector>

namespace {

using Doubles = std::vector<double>;
constexpr double pi = 3.141592653589793, gravity = 9.81, viscosity = 1.31e-6;

int passed = 0, failed = 0;
std::mt19937 random_bits(1);

void expect(bool holds, const char* what) {
  if (!holds) std::printf("FAILED: %s\n", what);
  ++(holds ? passed : failed);
}

bool near(double got, double expected, double tolerance) {
  return std::fabs(got - expected) <= tolerance * std::fabs(expected);
}

double between(double low, double high) { return low + (high - low) * random_bits() / 0x1p32; }

double slow_colebrook(double reynolds, double relative_roughness) {
  double x = 7;
  for (int step = 0; step < 60; ++step) {
    x = -2 * std::log10(2.51 * x / reynolds + relative_roughness / 3.71);
  }
  return 1 / (x * x);
}

void test_functions() {
  const std::size_t count = 1001;
  const double length = 100, roughness = 0.00025;
  Doubles flows(count), bores(count), losses(count), back(count);
  for (std::size_t i = 0; i < count; ++i) {
    flows[i] = between(0.002, 0.2), bores[i] = between(0.05, 0.3);
  }
  const kanal::Argument flow{flows.data()}, bore{bores.data()}, loss{losses.data()};
  const kanal::Argument l{&length, 0}, k{&roughness, 0}, nu{&viscosity, 0};
  expect(kanal::evaluate("head_loss", {flow, bore, l, k, nu}, losses.data(), count), "possible");
  bool exact = true;
  for (std::size_t i = 0; i < count; ++i) {
    const double velocity = flows[i] / (pi / 4 * bores[i] * bores[i]);
    const double factor = slow_colebrook(velocity * bores[i] / viscosity, roughness / bores[i]);
    exact &= near(losses[i], factor * length / bores[i] * velocity * velocity / 2 / gravity, 1e-13);
  }
  expect(exact, "head_loss follows Colebrook");
  const auto same = [](double a, double b) { return near(a, b, 1e-11); };
  kanal::evaluate("flow_from_loss", {loss, bore, l, k, nu}, back.data(), count);
  expect(std::equal(back.begin(), back.end(), flows.begin(), same), "flow_from_loss inverts it");
  kanal::evaluate("bore_from_loss", {flow, loss, l, k, nu}, back.data(), count);
  expect(std::equal(back.begin(), back.end(), bores.begin(), same), "bore_from_loss inverts it");

  expect(near(kanal::friction_factor(1000, 0.01), 0.064, 1e-15), "laminar flow");
  expect(std::isnan(kanal::head_loss(0.01, 100, 1, 0, viscosity)), "a bore in mm gives NaN");
  expect(near(kanal::self_venting_velocity(0.1, 0.5, 0, viscosity, kanal::Venting::kent),
              1.23 * std::sqrt(0.5 * gravity * 0.1), 1e-14),
         "Kent's velocity");
  // Buckingham's equation, for a Bingham plastic whose wall stress is twice its yield stress.
  const double plug_flow = pi * 0.05 * 0.05 * 0.05 * 10 / (4 * 0.5) * (1 - 2.0 / 3 + 1.0 / 48);
  expect(near(kanal::sludge_pressure_gradient(plug_flow, 0.1, 1000, 5, 0.5, 1,
                                              kanal::Turbulence::wilson_thomas),
              400, 1e-9),
         "Buckingham's gradient");
}

// A ring of six pipes, one of whose nodes is the outfall.
void test_sewer() {
  using namespace kanal::sewer;
  Network network;
  const int count = 6;
  for (int i = 0; i < count; ++i) {
    const double inhabitants = between(50, 300);
    network.nodes.push_back({between(100, 104), inhabitants, inhabitants, 0});
    network.pipes.push_back({{i, (i + 1) % count}, between(200, 700), 40, 40, NAN, false, -1});
  }
  network.flow_rule.least = 0.002, network.flow_rule.per_load = 1e-5;
  network.bores = {0.05, 0.06, 0.075, 0.09, 0.11};
  network.prices = {50, 62, 80, 101, 130};
  network.roughness = 0.00025, network.viscosity = viscosity;
  network.limits = {18, 3, 0, 0, true};
  network.connect();

  Grid grid{std::vector<int>(count), {0, 1, 2, 3, 4, 5}, {count, {0, 1, 2, 3, 4}}};
  double least = HUGE_VAL;
  for (int closed = 0; closed < 2 * count; ++closed) {
    const SweepPlan plan(network, {{closed}});
    kanal::Control control(3);
    for (const GridEntry& entry : sweep_grid(plan, grid, 0, 15625, 1, control).kept) {
      std::uint64_t number = entry.number;
      double cost = 0;
      for (int pipe = count - 1; pipe >= 0; --pipe, number /= 5) {
        cost += network.prices[number % 5] * network.pipes[pipe].length;
      }
      least = std::min(least, cost);
    }
  }
  kanal::Control control(3);
  const SearchResult found = search_layouts(network, count, {}, control);
  expect(!found.designs.empty() && near(found.designs[0].cost, least, 1e-12),
         "the search finds the cheapest of all layouts and sizes");
}

// A square grid of pipes, fed at one corner.
void test_network() {
  using namespace kanal::network;
  Network network;
  const int side = 6;
  network.nodes.resize(side * side);
  for (int node = 0; node < side * side; ++node) {
    network.nodes[node].demand = node ? between(0.001, 0.003) : 0;
    for (int next : {node % side + 1 < side ? node + 1 : -1, node + side}) {
      if (next < 0 || next >= side * side) continue;
      Link pipe;
      pipe.from = node, pipe.to = next;
      pipe.length = between(100, 400), pipe.bore = 0.2, pipe.roughness = 120;
      network.links.push_back(pipe);
    }
  }
  network.nodes[0].fixed = true, network.nodes[0].head = 80;

  const std::size_t count = 500, nodes = network.nodes.size(), links = network.links.size();
  Doubles bores(count * links), flows(count * links), heads(count * nodes), alone(count * nodes);
  for (double& bore : bores) bore = between(0.1, 0.3);
  Candidates candidates;
  candidates.bore = {bores.data(), links};
  Results results;
  results.flow = flows.data();
  const Solver solver(network);
  for (int threads : {1, 3}) {
    kanal::Control control(threads);
    results.head = threads == 1 ? alone.data() : heads.data();
    solver.solve(candidates, count, results, control);
  }
  expect(heads == alone, "threads change no head");

  bool balanced = true, follows = true;
  for (std::size_t c = 0; c < count; ++c) {
    Doubles inflow(nodes);
    for (std::size_t i = 0; i < links; ++i) {
      const Link& pipe = network.links[i];
      const double flow = flows[c * links + i];
      const double loss = 10.66682949 * pipe.length * std::pow(std::fabs(flow) / 120, 1.852) /
                          std::pow(bores[c * links + i], 4.871);
      const double drop = heads[c * nodes + pipe.from] - heads[c * nodes + pipe.to];
      follows &= std::fabs(drop - std::copysign(loss, flow)) < 1e-4;
      inflow[pipe.to] += flow, inflow[pipe.from] -= flow;
    }
    for (std::size_t node = 1; node < nodes; ++node) {
      balanced &= std::fabs(inflow[node] - network.nodes[node].demand) < 1e-6;
    }
  }
  expect(balanced, "flows balance at every junction");
  expect(follows, "heads fall by Hazen-Williams");
}

}  // namespace

int main(int count, char** arguments) {
  const char* level = kanal::level_name(kanal::active_level());
  if (count > 1) expect(std::strcmp(level, arguments[1]) == 0, "the expected vector level");
  test_functions();
  test_sewer();
  test_network();
  std::printf("%s: %d passed, %d failed\n", level, passed, failed);
  return failed != 0;
}
