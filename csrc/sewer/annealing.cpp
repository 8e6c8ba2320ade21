#include "sewer/annealing.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <set>
#include <tuple>

#include "parallel/chunks.hpp"
#include "sewer/layout_sizer.hpp"

namespace kanal::sewer {
namespace {

constexpr std::size_t chains = 4, kept_from_each = 16;
constexpr double steps_per_ring_pipe = 150;
constexpr double most_pipe_visits = 2e7;  // in one chain: some seconds

struct Trial {
  double shortfall, bound;
  Layout layout;

  bool operator<(const Trial& other) const {
    return std::tie(shortfall, bound, layout) <
           std::tie(other.shortfall, other.bound, other.layout);
  }
};

// The standard's distributions differ between libraries, and its engines do not.
double uniform(std::mt19937_64& random) { return double(random() >> 11) * 0x1p-53; }

// Moves one valve to another pipe end of its ring: most often a near one.
Layout moved(Layout layout, const Network& network, TreeBuilder& builder, std::mt19937_64& random) {
  builder.build(layout);
  int& valve = layout[random() % layout.size()];
  const std::vector<int> ring = ring_of(network, builder, valve / 2);
  const double u = uniform(random);
  const auto distance = std::size_t(u * u * u * double(ring.size() + 1));
  if (distance == 0) {
    valve ^= 1;
  } else {
    const int end = ring[random() % 2 ? distance - 1 : ring.size() - distance];
    valve = end ^ int(random() % 2);
  }
  std::sort(layout.begin(), layout.end());
  return layout;
}

std::set<Trial> run_chain(const Network& network, const Rings& rings, std::size_t chain,
                          Control& control, double share) {
  const double pipes = double(network.pipes.size());
  const double ring_pipes = double(std::count(rings.in_ring.begin(), rings.in_ring.end(), true));
  const double steps = std::min(steps_per_ring_pipe * ring_pipes, most_pipe_visits / pipes);
  LayoutSizer sizer(network);
  std::mt19937_64 random(chain);
  std::set<Trial> best;
  const auto attempt = [&](const Layout& layout) {
    const Appraisal appraisal = sizer.appraise(layout, layout.size(), control, Effort::bound);
    const Trial trial{appraisal.shortfall, appraisal.bound, layout};
    best.insert(trial);
    if (best.size() > kept_from_each) best.erase(std::prev(best.end()));
    return trial;
  };

  const double workers = worker_count(chains, 1, control);
  const double rounds = std::ceil(chains / workers), round = std::floor(double(chain) / workers);
  Trial current = attempt(rings.start);
  for (double step = 0; step < steps && !control.should_stop(); ++step) {
    control.report(share * (round + step / steps) / rounds);
    const Trial next = attempt(moved(current.layout, network, sizer.builder(), random));
    // At first a step may cost a fifth of a mean pipe, or add a tenth to the shortfall.
    const double allowance = -std::log(1 - uniform(random)) * std::pow(0.003, step / steps);
    const bool accepted = current.shortfall > 0
                              ? next.shortfall <= current.shortfall * (1 + 0.1 * allowance)
                              : next.bound <= current.bound * (1 + 0.2 / pipes * allowance);
    if (accepted) current = next;
  }
  return best;
}

}  // namespace

std::vector<Layout> anneal(const Network& network, const Rings& rings, Control& control,
                           double share) {
  std::vector<std::set<Trial>> found(chains);
  const auto work = [&](std::size_t chain, std::size_t, int) {
    found[chain] = run_chain(network, rings, chain, control, share);
  };
  for_each_chunk(chains, 1, control, work, 0, 0);
  for (std::size_t chain = 1; chain < chains; ++chain) found[0].merge(found[chain]);
  std::vector<Layout> layouts;
  for (const Trial& trial : found[0]) layouts.push_back(trial.layout);
  return layouts;
}

}  // namespace kanal::sewer
