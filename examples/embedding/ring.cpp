// A C++ program with no Python in it: one pipe's losses, and a ring main at three bores.
// docs/embedding.md gives the command that builds it.
#include <cstdio>
#include <kanal/functions.hpp>
#include <kanal/network/solver.hpp>

int main() {
  const double bore = 0.09, length = 135, roughness = 0.0015, viscosity = 1.31e-6;
  const double flows[] = {0.002, 0.004, 0.008};
  double losses[3];
  if (!kanal::evaluate("head_loss",
                       {{flows}, {&bore, 0}, {&length, 0}, {&roughness, 0}, {&viscosity, 0}},
                       losses, 3)) {
    return 1;
  }
  std::printf("friction factor %.6f\n", kanal::colebrook(55060, 0.25 / 73.6));
  std::printf("losses %.6f %.6f %.6f m\n", losses[0], losses[1], losses[2]);

  // A reservoir at 50 m feeds 10 L/s to a village by two roads, of 800 and 1,200 m.
  using namespace kanal::network;
  Network ring;
  ring.nodes.resize(2);
  ring.nodes[0].fixed = true;
  ring.nodes[0].head = 50;
  ring.nodes[1].demand = 0.01;
  for (double road : {800, 1200}) {
    Link pipe;
    pipe.from = 0, pipe.to = 1, pipe.length = road, pipe.bore = 0.1;
    pipe.roughness = 130;  // Hazen-Williams C
    ring.links.push_back(pipe);
  }

  const double bores[] = {0.08, 0.08, 0.1, 0.1, 0.125, 0.125};  // [candidate][pipe]
  double heads[3 * 2];                                          // [candidate][node]
  Outcome outcomes[3];
  Candidates candidates;
  candidates.bore = {bores, 2};
  Results results;
  results.head = heads;
  results.outcome = outcomes;
  kanal::Control two_threads(2);
  Solver(ring).solve(candidates, 3, results, two_threads);
  for (int i = 0; i < 3; ++i) {
    if (outcomes[i] != Outcome::converged) return 1;
    std::printf("bore %.3f m: head %.6f m\n", bores[2 * i], heads[2 * i + 1]);
  }
}
