#include "sewer/head_prices.hpp"

#include <algorithm>

namespace kanal::sewer {
namespace {

// Curves are thinned to keep to about this many segments in all. That only weakens the bound.
constexpr std::size_t segment_budget = 4'000'000;

}  // namespace

void HeadPricer::price(const TreeProblem& problem, const std::vector<Room>& rooms,
                       const Children& children, std::vector<double>& prices) {
  const int count = int(problem.branches.size());
  const Room outlet{0, 0, problem.outlet_grade, problem.outlet_grade};
  const std::size_t most_segments = std::max<std::size_t>(64, segment_budget / (count + 1));
  curves_.clear();
  spans_.resize(count);
  for (int i = count - 1; i >= 0; --i) {
    const Branch& branch = problem.branches[i];
    const Room& below = branch.parent < 0 ? outlet : rooms[branch.parent];
    sum_children(children, i, rooms[i]);
    find_buys(branch, rooms[i]);
    add_pipe(i, below.lowest, below.highest, most_segments);
  }
  prices.resize(count);
  share_price(children, count, 0, outlet, prices);
  for (int i = 0; i < count; ++i) share_price(children, i, prices[i], rooms[i], prices);
}

// Leaves in node_ the curve at a branch's upstream node. A lower grade than the lowest saves
// nothing, which is how a crest shows.
void HeadPricer::sum_children(const Children& children, int branch, const Room& room) {
  node_.assign({{room.lowest, 0}, {room.highest, 0}});
  for (int child = children.first[branch]; child >= 0; child = children.next[child]) {
    const Segment *other = &curves_[spans_[child].begin],
                  *other_end = curves_.data() + spans_[child].end;
    const Segment *own = node_.data() + 1, *own_end = node_.data() + node_.size();
    spare_.resize(node_.size() + (other_end - other));
    Segment* sum = spare_.data();
    *sum++ = node_[0];
    while (own < own_end && other < other_end) {
      const double end = std::min(own->end, other->end);
      *sum++ = {end, own->slope + other->slope};
      own += own->end <= end;
      other += other->end <= end;
    }
    spare_.resize(sum - spare_.data());
    node_.swap(spare_);
  }
}

// The lower convex hull of cost against loss, from the cheapest size to the widest.
void HeadPricer::find_buys(const Branch& branch, const Room& room) {
  buys_.clear();
  for (int size = room.first; size <= room.last; ++size) {
    Buy buy{0, branch.loss[size], branch.cost[size]};
    while (!buys_.empty()) {
      const Buy& last = buys_.back();
      const double dearer = buy.cost - last.cost, saved = last.loss - buy.loss;
      if (dearer > last.price * saved) {
        buy.price = saved > 0 ? dearer / saved : unbounded;
        break;
      }
      buys_.pop_back();
    }
    if (buy.price < unbounded) buys_.push_back(buy);
  }
}

// The curve below the pipe: at each price, the node's grade less the loss of the best buy.
void HeadPricer::add_pipe(int branch, double lowest, double highest, std::size_t most_segments) {
  const std::size_t begin = curves_.size();
  std::size_t segment = 0, buy = 0;
  Segment next{node_[0].end - buys_[0].loss, 0};
  while (next.end < highest) {
    const double by_node = segment + 1 < node_.size() ? node_[segment + 1].slope : unbounded;
    const double by_pipe = buy + 1 < buys_.size() ? buys_[buy + 1].price : unbounded;
    if (by_node == unbounded && by_pipe == unbounded) break;
    if (next.end >= lowest) curves_.push_back(next);
    ++(by_node <= by_pipe ? segment : buy);
    next = {node_[segment].end - buys_[buy].loss, std::min(by_node, by_pipe)};
  }
  if (const std::size_t length = curves_.size() - begin; length > most_segments) {
    for (std::size_t k = 0; k < length / 2; ++k) curves_[begin + k] = curves_[begin + 2 * k];
    curves_.resize(begin + length / 2);
  }
  curves_.push_back({std::max(next.end, lowest), next.slope});
  spans_[branch] = {begin, curves_.size()};
}

// Finds the grade at which the children's slopes add up to `price`, and gives each its slope there.
// At a kink a slope may be anything between its two sides, and the first children take up the rest.
void HeadPricer::share_price(const Children& children, int branch, double price, const Room& room,
                             std::vector<double>& prices) {
  if (children.first[branch] < 0) return;
  sum_children(children, branch, room);
  const auto steeper = std::partition_point(node_.begin() + 1, node_.end(),
                                            [&](const Segment& one) { return one.slope < price; });
  const double grade = (steeper - 1)->end;

  const auto at_grade = [&](int child) {
    const Segment* last = &curves_[spans_[child].end - 1];
    const Segment* first = &curves_[spans_[child].begin];
    return std::partition_point(first, last, [&](const Segment& one) { return one.end < grade; });
  };
  for (int child = children.first[branch]; child >= 0; child = children.next[child]) {
    price -= prices[child] = at_grade(child)->slope;
  }
  for (int child = children.first[branch]; child >= 0 && price > 0; child = children.next[child]) {
    const Segment *segment = at_grade(child), *end = curves_.data() + spans_[child].end;
    while (segment < end && segment->end <= grade) ++segment;
    const double taken = segment < end ? std::min(price, segment->slope - prices[child]) : price;
    prices[child] += taken;
    price -= taken;
  }
}

}  // namespace kanal::sewer
