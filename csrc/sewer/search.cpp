#include "sewer/search.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <numeric>
#include <stdexcept>
#include <tuple>

#include "parallel/chunks.hpp"
#include "sewer/annealing.hpp"
#include "sewer/layout_sizer.hpp"
#include "sewer/rings.hpp"

namespace kanal::sewer {
namespace {

// Work is counted in visits to one pipe of one layout, which take about 0.3 µs.
constexpr double visits_without_annealing = 1e9;
constexpr double visits_to_bound_every_tree = 1e8;
constexpr double visits_to_try_a_proof = 2e10;  // before pruning, which saves 99 % or more

// A group is the layouts that share their closed pipes and their first `decided` valves.
class Search {
 public:
  using GroupSource = std::function<void(std::size_t group, Layout& layout)>;

  Search(const Network& network, const SearchOptions& options, Control& control)
      : network_(network),
        options_(options),
        control_(control),
        board_(std::max<std::size_t>(options.places, 1), options.cutoff),
        workers_(control.threads()) {}

  // Sizes one layout whatever the control says, so that even a stopped search has a design.
  void seed(const Layout& layout, std::ptrdiff_t candidate, Effort effort = Effort::one_pass) {
    solve_leaf(worker(0), layout, candidate, effort);
  }

  // `floor` is a bound that is already known for them all.
  void bound_groups(std::size_t count, GroupSource source, bool are_candidates, double floor,
                    double from, double to) {
    source_ = std::move(source);
    are_candidates_ = are_candidates;
    bounds_.assign(count, floor);
    const std::size_t chunk = 1 + 400 / (network_.pipes.size() + 1);
    const auto work = [&](std::size_t begin, std::size_t end, int index) {
      Worker& own = worker(index);
      for (std::size_t group = begin; group < end; ++group) {
        source_(group, own.layout);
        bounds_[group] = appraise(own, own.layout, decided(), Effort::bound, unbounded).bound;
      }
    };
    for_each_chunk(count, chunk, control_, work, from, to);
  }

  double open_groups() const {
    const double cutoff = board_.cutoff();
    return double(
        std::count_if(bounds_.begin(), bounds_.end(), [&](double b) { return b < cutoff; }));
  }

  void solve_groups(double from) {
    std::vector<std::size_t> order(bounds_.size());
    std::iota(order.begin(), order.end(), 0);
    if (options_.every_cost) {
      costs_.assign(order.size(), NAN);
    } else {
      std::stable_sort(order.begin(), order.end(),
                       [&](std::size_t a, std::size_t b) { return bounds_[a] < bounds_[b]; });
    }
    const auto work = [&](std::size_t place, std::size_t, int index) {
      const std::size_t group = order[place];
      if (!options_.every_cost) {
        const auto open = std::partition_point(order.begin() + place, order.end(), [&](auto other) {
          return bounds_[other] < board_.cutoff();
        });
        if (open == order.begin() + place) return;
        control_.report(from + (1 - from) * double(place) / double(open - order.begin()));
      }
      Worker& own = worker(index);
      source_(group, own.layout);
      solved_[group] = std::max(bounds_[group], descend(own, decided(), group, bounds_[group]));
    };
    solved_ = bounds_;
    for_each_chunk(order.size(), 1, control_, work, from, options_.every_cost ? 1 : from);
    bounds_.swap(solved_);
  }

  // `floor` is the bound if no groups were made.
  SearchResult finish(double floor) {
    SearchResult result;
    if (board_.designs().empty() && control_.stopped() && !bounds_.empty()) seed_best_group();
    result.designs = std::move(board_.designs());
    result.costs = std::move(costs_);
    result.bound = bounds_.empty() ? floor : *std::min_element(bounds_.begin(), bounds_.end());
    const double best = result.designs.empty() ? unbounded : result.designs[0].cost;
    const double settled = std::min(best, options_.cutoff) * (1 - 2 * cost_tolerance);
    if (result.bound >= settled) result.bound = std::min(best, options_.cutoff);
    const auto groups = std::count_if(bounds_.begin(), bounds_.end(),
                                      [&](double bound) { return bound >= settled; });
    result.examined = std::ldexp(double(groups), network_.ring_count() - int(decided()));
    if (board_places_vary_) settle_sizes(result.designs);
    return result;
  }

  // Among sizes of equal cost, which a layout gets can depend on the cutoff at the time. Solving
  // the winners again without one makes the result the same for any number of threads.
  void expect_many_layouts() { board_places_vary_ = true; }

 private:
  struct Worker {
    explicit Worker(const Network& network) : sizer(network) {}
    LayoutSizer sizer;
    Layout layout;
  };

  Worker& worker(int index) {
    if (!workers_[index]) workers_[index] = std::make_unique<Worker>(network_);
    return *workers_[index];
  }

  std::size_t decided() const { return are_candidates_ ? network_.ring_count() : 0; }

  Appraisal appraise(Worker& own, const Layout& layout, std::size_t decided, Effort effort,
                     double cutoff) {
    if (options_.goal == Goal::least_cost) {
      return own.sizer.appraise(layout, decided, control_, effort, cutoff);
    }
    const double shortfall = own.sizer.appraise(layout, decided, control_, Effort::bound).shortfall;
    return {shortfall, shortfall, shortfall};
  }

  Appraisal solve_leaf(Worker& own, const Layout& layout, std::ptrdiff_t candidate, Effort effort) {
    const double cutoff = options_.every_cost ? unbounded : board_.cutoff();
    const Appraisal found = appraise(own, layout, layout.size(), effort, cutoff);
    if (found.cost < board_.cutoff()) {
      Layout sorted = layout;
      std::sort(sorted.begin(), sorted.end());
      board_.offer({found.cost, candidate, sorted, own.sizer.sizes(), own.sizer.signature()});
    }
    return found;
  }

  // Returns a bound for the group in own.layout. `bound` is one that is already known.
  double descend(Worker& own, std::size_t decided, std::size_t group, double bound) {
    Layout& layout = own.layout;
    if (decided == layout.size()) {
      const std::ptrdiff_t candidate = are_candidates_ ? std::ptrdiff_t(group) : -1;
      const Appraisal found = solve_leaf(own, layout, candidate, Effort::proof);
      if (options_.every_cost && found.bound >= found.cost) costs_[group] = found.cost;
      return found.bound;
    }
    // A pipe that is not built has no end to choose.
    if (network_.pipes[layout[decided] / 2].may_be_left_out) {
      return descend(own, decided + 1, group, bound);
    }
    if (control_.should_stop()) return bound;
    const double cutoff = board_.cutoff();
    bound = std::max(bound, appraise(own, layout, decided, Effort::bound, cutoff).bound);
    if (bound >= cutoff) return bound;
    const double first = descend(own, decided + 1, group, bound);
    layout[decided] ^= 1;
    const double second = descend(own, decided + 1, group, bound);
    layout[decided] ^= 1;
    return std::max(bound, std::min(first, second));
  }

  void seed_best_group() {
    const auto group = std::min_element(bounds_.begin(), bounds_.end()) - bounds_.begin();
    Layout layout;
    source_(group, layout);
    seed(layout, are_candidates_ ? group : -1);
  }

  void settle_sizes(std::vector<Design>& designs) {
    const auto work = [&](std::size_t place, std::size_t, int index) {
      Design& design = designs[place];
      Worker& own = worker(index);
      const auto found =
          appraise(own, design.layout, design.layout.size(), Effort::proof, unbounded);
      if (found.cost > design.cost * (1 + 2 * cost_tolerance)) return;
      design.cost = found.cost;
      design.sizes = own.sizer.sizes();
    };
    // Small ones are done before a thread could start.
    const std::size_t chunk = network_.pipes.size() * designs.size() < 400 ? designs.size() : 1;
    const auto each = [&](std::size_t begin, std::size_t end, int index) {
      for (std::size_t place = begin; place < end; ++place) work(place, place + 1, index);
    };
    if (!designs.empty()) for_each_chunk(designs.size(), chunk, control_, each, 1, 1);
  }

  const Network& network_;
  const SearchOptions& options_;
  Control& control_;
  Leaderboard board_;
  std::vector<std::unique_ptr<Worker>> workers_;
  GroupSource source_;
  bool are_candidates_ = false, board_places_vary_ = false;
  std::vector<double> bounds_, solved_, costs_;  // by group
};

// A bound for every layout, which takes one appraisal.
double bound_of_all(const Network& network, const Rings& rings, Goal goal, Control& control) {
  const Appraisal all = LayoutSizer(network).appraise_all(rings.start, rings.in_ring, control);
  return goal == Goal::least_cost ? all.bound : all.shortfall;
}

double visits_per_tree(const Network& network) {
  return std::ldexp(double(network.pipes.size()), std::min(network.ring_count(), 900));
}

// Bounds every tree, and then proves the best of their layouts if that is within reach.
SearchResult finish_with_trees(Search& search, const Network& network,
                               const std::vector<int>& trees, const SearchOptions& options,
                               double floor, double share) {
  const std::size_t ring_count = network.ring_count();
  const auto source = [&](std::size_t tree, Layout& layout) {
    layout.resize(ring_count);
    for (std::size_t k = 0; k < ring_count; ++k) layout[k] = 2 * trees[tree * ring_count + k];
    // The pipes with most people go first, since their ends tell the bound most.
    std::sort(layout.begin(), layout.end(), [&](int a, int b) {
      return std::tie(network.pipes[b / 2].load, a) < std::tie(network.pipes[a / 2].load, b);
    });
  };
  search.bound_groups(trees.size() / ring_count, source, false, floor, share, share + 0.3);
  if (options.has_time_limit ||
      search.open_groups() * visits_per_tree(network) <= visits_to_try_a_proof) {
    search.solve_groups(share + 0.3);
  }
  return search.finish(floor);
}

}  // namespace

SearchResult search_candidates(const Network& network, const std::vector<Layout>& candidates,
                               const SearchOptions& options, Control& control) {
  Search search(network, options, control);
  if (candidates.size() > 1 || options.cutoff < unbounded) search.expect_many_layouts();
  const auto source = [&](std::size_t group, Layout& layout) { layout = candidates[group]; };
  const double floor = bound_of_all(network, Rings(network), options.goal, control);
  const double share = options.every_cost ? 0.2 : 0.7;
  search.bound_groups(candidates.size(), source, true, floor, 0, share);
  search.solve_groups(share);
  return search.finish(unbounded);
}

SearchResult search_layouts(const Network& network, double tree_count, const SearchOptions& options,
                            Control& control) {
  Search search(network, options, control);
  const Rings rings(network);
  const int ring_count = network.ring_count();
  if (ring_count == 0) {
    SearchResult result;
    LayoutSizer sizer(network);
    const Appraisal found = sizer.appraise({}, 0, control, Effort::proof);
    const bool by_cost = options.goal == Goal::least_cost;
    const double cost = by_cost ? found.cost : found.shortfall;
    if (cost < unbounded) result.designs.push_back({cost, -1, {}, sizer.sizes(), {}});
    result.bound = by_cost ? found.bound : cost;
    result.examined = result.bound >= cost;
    return result;
  }

  search.expect_many_layouts();
  const double floor = bound_of_all(network, rings, options.goal, control);
  if (floor == unbounded) return search.finish(floor);
  search.seed(rings.start, -1);
  const double pipes = double(network.pipes.size());
  const bool anneals = tree_count * visits_per_tree(network) > visits_without_annealing;
  const bool bounds_trees = ring_count <= 64 && tree_count * pipes <= visits_to_bound_every_tree;
  const double share = !anneals ? 0 : bounds_trees ? 0.2 : 0.95;
  if (anneals) {
    const std::vector<Layout> layouts = anneal(network, rings, control, share);
    for (std::size_t k = 0; k < layouts.size() && (k == 0 || !control.should_stop()); ++k) {
      search.seed(layouts[k], -1, Effort::proof);
    }
  }
  if (!bounds_trees || options.seeds_only) return search.finish(floor);

  const std::vector<int> trees = spanning_trees(network, rings, control);
  if (control.stopped()) return search.finish(floor);
  return finish_with_trees(search, network, trees, options, floor, share);
}

SearchResult search_trees(const Network& network, const std::vector<int>& trees,
                          const SearchOptions& options, Control& control) {
  const auto is_pipe = [&](int pipe) { return std::size_t(pipe) < network.pipes.size(); };
  if (network.ring_count() == 0 || trees.empty() || trees.size() % network.ring_count() != 0 ||
      !std::all_of(trees.begin(), trees.end(), is_pipe)) {
    throw std::invalid_argument("each tree must close one pipe for each ring");
  }
  Search search(network, options, control);
  search.expect_many_layouts();
  const double floor = bound_of_all(network, Rings(network), options.goal, control);
  return finish_with_trees(search, network, trees, options, floor, 0);
}

}  // namespace kanal::sewer
