#include "network/approach.hpp"

#include <cmath>

namespace kanal::network {
namespace {

constexpr int most_steps = 14;

// A step that moves no flow by more than this share of the greatest is the last rough one.
constexpr float small_step = 0.005f;

}  // namespace

Approach::Approach(const Plan& plan, int* position)
    : plan_(plan),
      kernels_(KANAL_DISPATCH(rough_kernels)(plan.formula)),
      newton_(KANAL_DISPATCH(rough_newton_kernels)()) {
  RoughLanes& l = rough_;
  const int slots = plan.edge_slots, edges = plan.edges, hubs = plan.hubs;
  // clang-format off
  memory_ = share_out<float>({
      {&l.per_bore, slots}, {&l.friction, slots}, {&l.taken, slots},
      {&l.flow, edges}, {&l.loss, edges}, {&l.slope, edges}, {&l.gross_loss, edges},
      {&l.hub_demand, hubs}, {&l.hub_head, hubs}, {&l.imbalance, hubs}, {&l.change, hubs},
      {&l.ground, hubs}, {&l.per_pivot, hubs}, {&l.upper, plan.entries}}, lane_count);
  // clang-format on
  std::fill_n(l.per_bore, static_cast<std::size_t>(slots) * lane_count, 0.0f);
  l.position = position;
}

// A lane that is close by, or whose numbers are too large, waits. So the others cannot change it.
bool Approach::run(Lanes& lanes, Control* control) {
  kernels_.take(plan_, lanes, rough_);
  std::fill_n(rough_.step, lane_count, 1.0f);
  std::fill_n(close_by, lane_count, false);
  std::fill_n(steps, lane_count, 0);
  bool going = true;
  for (int step = 0; going && step < most_steps; ++step) {
    if (step > 0) kernels_.losses(plan_, lanes, rough_);
    newton_.assemble(plan_, rough_);
    newton_.balance(plan_, rough_);
    if (!find_changes<float>(newton_, plan_, rough_, control)) return false;
    newton_.advance(plan_, rough_);
    going = false;
    for (int lane = 0; lane < lane_count; ++lane) {
      if (rough_.step[lane] == 0) continue;
      ++steps[lane];
      close_by[lane] =
          step > 0 && rough_.step_error[lane] <= small_step * rough_.greatest_flow[lane];
      const bool waits = close_by[lane] || !std::isfinite(rough_.head_error[lane]);
      rough_.step[lane] = waits ? 0.0f : 1.0f;
      going |= !waits;
    }
  }
  kernels_.give(plan_, rough_, close_by, lanes);
  return true;
}

}  // namespace kanal::network
