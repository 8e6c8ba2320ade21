// The steady state of looped networks.
#include <algorithm>
#include <limits>

#include "bindings/network_input.hpp"
#include "network/solver.hpp"

namespace kanal::bindings {
namespace {

using namespace network;

// Lends the core the arrays of one call, and keeps them alive meanwhile.
class Arrays {
 public:
  Arrays(const py::dict& given, const py::list& wanted, std::size_t count)
      : given_(given), wanted_(wanted), count_(count) {}

  // One row for all candidates, or one for each.
  template <class T, class Stored = T>
  Rows<T> rows(const char* name, std::size_t length) {
    if (!given_.contains(name)) return {};
    const auto array = given_[name].cast<Array<Stored>>();
    const auto size = static_cast<std::size_t>(array.size());
    require(size == length || size == length * count_, "the candidates' rows do not fit");
    kept_.append(array);
    if (size == 0) return {};
    return {reinterpret_cast<const T*>(array.data()), size == length ? 0 : length};
  }

  template <class T, class Stored = T, class... Length>
  void make(const char* name, T*& values, Length... length) {
    if (!wanted_.contains(name)) return;
    py::array_t<Stored> array(std::vector<std::size_t>{count_, length...});
    values = reinterpret_cast<T*>(array.mutable_data());
    made[name] = array;
  }

  py::dict made;

 private:
  const py::dict& given_;
  const py::list& wanted_;
  std::size_t count_;
  py::list kept_;
};

Candidates read_candidates(const Network& network, Arrays& arrays) {
  std::size_t pipes = 0, pumps = 0, junctions = 0;
  for (const Link& link : network.links)
    pipes += link.is_pipe(), pumps += link.kind == LinkKind::pump;
  for (const Node& node : network.nodes) junctions += !node.fixed;
  Candidates candidates;
  candidates.bore = arrays.rows<double>("bores", pipes);
  candidates.roughness = arrays.rows<double>("roughness", pipes);
  candidates.demand = arrays.rows<double>("demands", junctions);
  candidates.speed = arrays.rows<double>("speeds", pumps);
  candidates.status = arrays.rows<Status, std::int8_t>("status", network.links.size());
  candidates.required_head = arrays.rows<double>("required_pressure_head", junctions);
  return candidates;
}

Results make_results(const Network& network, Arrays& arrays) {
  const std::size_t nodes = network.nodes.size(), links = network.links.size();
  Results results;
  arrays.make("head", results.head, nodes);
  arrays.make("demand", results.demand, nodes);
  arrays.make("shut_in", results.shut_in, nodes);
  arrays.make("flow", results.flow, links);
  arrays.make("velocity", results.velocity, links);
  arrays.make<LinkState, std::int8_t>("state", results.state, links);
  arrays.make<Outcome, std::int8_t>("outcome", results.outcome);
  arrays.make("iterations", results.iterations);
  arrays.make("restless_link", results.restless_link);
  arrays.make("head_residual", results.head_residual);
  arrays.make("flow_residual", results.flow_residual);
  arrays.make("cost", results.cost);
  arrays.make("min_pressure_head", results.min_pressure_head);
  arrays.make("max_velocity", results.max_velocity);
  arrays.make("resilience", results.resilience);
  return results;
}

py::object solve(const py::dict& input, const py::dict& rows, std::size_t count, bool narrow,
                 const py::list& wanted, const py::list& prices, double tolerance, int threads,
                 const py::object& progress) {
  require(threads >= 1, "there must be a thread");
  Network network = to_network(input);
  Arrays arrays(rows, wanted, count);
  Candidates candidates = read_candidates(network, arrays);
  candidates.tolerance = tolerance;
  for (const py::handle point : prices) {
    const auto [bore, price] = point.cast<std::pair<double, double>>();
    candidates.prices.push_back({bore, price});
  }
  const Results results = make_results(network, arrays);
  const double no_limit = std::numeric_limits<double>::infinity();
  const bool finished = run_released(threads, no_limit, progress, [&](Control& control) {
    const Solver solver(std::move(network), &control);
    if (control.stopped()) return;
    if (narrow) {
      Workspace(solver, Workspace::Width::narrow).solve(candidates, 0, count, results, &control);
    } else {
      solver.solve(candidates, count, results, control);
    }
  });
  return finished ? py::object(arrays.made) : py::none();
}

}  // namespace
}  // namespace kanal::bindings

PYBIND11_MODULE(network, module) { module.def("solve", &kanal::bindings::solve); }
