// The losses along the edges and branches, and the flows and heads inside them.
#include "network/formulas.hpp"
#include "network/lane_loop.hpp"

namespace kanal::KANAL_LEVEL {
namespace {

using namespace network;

template <int W, class Law>
void prepare_walls(const Plan& plan, Lanes& lanes) {
  const Law law(plan);
  for (int s = 0; s < plan.slots; ++s) {
    const double length = plan.conduit[s].length;
    double* wall = at<W>(lanes.wall, s);
    KANAL_EACH_LANE wall[l] = length > 0 ? law.wall(wall[l], length) : 0.0;
  }
}

template <int W, class Law>
void prepare_bores(const Plan& plan, Lanes& lanes) {
  const Law law(plan);
  double closed[W] = {}, poison[W] = {};
  for (int s = 0; s < plan.slots; ++s) {
    const double *bore = at<W>(lanes.bore, s), *wall = at<W>(lanes.wall, s);
    double *per_bore = at<W>(lanes.per_bore, s), *friction = at<W>(lanes.friction, s);
    KANAL_EACH_LANE {
      const bool built = bore[l] >= least_bore;
      const double inverse = 1 / max(bore[l], least_bore), found = law.friction(wall[l], inverse);
      per_bore[l] = built ? inverse : 0.0;
      friction[l] = built ? found : 0.0;
      closed[l] += built ? 0.0 : 1.0;
      poison[l] += (bore[l] + wall[l]) * 0.0;
    }
  }
  KANAL_EACH_LANE lanes.closed[l] = closed[l], lanes.poison[l] = poison[l];
}

template <int W>
void prepare_demands(const Plan& plan, Lanes& lanes) {
  for (int o = 0; o < plan.outlets; ++o) {
    if (!plan.outlet[o].is_demand) continue;
    double *demand = at<W>(lanes.demand, plan.outlet[o].node), *scale = at<W>(lanes.scale, o);
    KANAL_EACH_LANE scale[l] = max(demand[l], 0.0), demand[l] = min(demand[l], 0.0);
  }
  copy<W>(lanes.demand, plan.nodes, lanes.load);
  for (int s = plan.slots - 1; s >= plan.edge_slots; --s) {
    const double* beyond = at<W>(lanes.load, plan.slot[s].far_node);
    double *load = at<W>(lanes.load, plan.slot[s].near_node), *taken = at<W>(lanes.taken, s);
    KANAL_EACH_LANE load[l] += beyond[l], taken[l] = -beyond[l];
  }
  for (int h = 0; h < plan.real_hubs; ++h) {
    copy<W>(at<W>(lanes.load, plan.hub_node[h]), 1, at<W>(lanes.hub_demand, h));
  }
  for (int e = 0; e < plan.edges; ++e) {
    const Edge edge = plan.edge[e];
    clear<W>(at<W>(lanes.taken, edge.begin), 1);
    for (int s = edge.begin + 1; s < edge.end; ++s) {
      const double* load = at<W>(lanes.load, plan.slot[s].near_node);
      double* taken = at<W>(lanes.taken, s);
      KANAL_EACH_LANE taken[l] = taken[l - W] + load[l];
    }
    const double* taken = at<W>(lanes.taken, edge.end - 1);
    double* demand = at<W>(lanes.hub_demand, edge.to);
    KANAL_EACH_LANE demand[l] += taken[l];
  }
}

// Stores a slot's loss for a flow at the start of its edge, and adds it and its slope to the sums.
// A guess takes the loss as linear, through its value at a usual velocity.
template <int W, bool guess, bool plain, class Law>
KANAL_INLINE void add_loss(const Plan& plan, Lanes& lanes, const Law& law, int s,
                           const double* flow, double* loss, double* slope) {
  const double length = plan.conduit[s].length, linear = plan.conduit[s].linear;
  const double local_loss = plan.local_loss;
  const double *taken = at<W>(lanes.taken, s), *friction = at<W>(lanes.friction, s);
  const double *per_bore = at<W>(lanes.per_bore, s), *zeta = at<W>(lanes.zeta, s);
  const double* bore = at<W>(lanes.bore, s);
  double* slot_loss = at<W>(lanes.slot_loss, s);
  KANAL_EACH_LANE {
    const double own = flow[l] - taken[l];
    const double size = guess ? 0.5 * bore[l] * bore[l] : fabs(own);
    Resistance found = law.at(size, friction[l], per_bore[l], length);
    if constexpr (!plain) {
      const double square = per_bore[l] * per_bore[l];
      const double local = local_loss * zeta[l] * square * square * size;
      found.secant += local + linear, found.tangent += 2 * local + linear;
    }
    const bool open = per_bore[l] > 0;
    slot_loss[l] = (open ? found.secant : closed_resistance) * own;
    loss[l] += slot_loss[l];
    slope[l] += open ? (guess ? found.secant : found.tangent) : closed_resistance;
  }
}

template <int W, bool guess, class Law>
KANAL_INLINE void add_losses(const Plan& plan, Lanes& lanes, const Law& law, int begin, int end,
                             const double* flow, double* loss, double* slope) {
  for (int s = begin; s < end; ++s) {
    if (plan.conduit[s].local) {
      add_loss<W, guess, false>(plan, lanes, law, s, flow, loss, slope);
    } else {
      add_loss<W, guess, true>(plan, lanes, law, s, flow, loss, slope);
    }
  }
}

template <int W, bool guess, class Law>
void edge_losses(const Plan& plan, Lanes& lanes) {
  const Law law(plan);
  for (int e = 0; e < plan.edges; ++e) {
    const double* flow = at<W>(lanes.flow, e);
    double loss[W], slope[W];
    KANAL_EACH_LANE loss[l] = least_resistance * flow[l], slope[l] = least_resistance;
    add_losses<W, guess>(plan, lanes, law, plan.edge[e].begin, plan.edge[e].end, flow, loss, slope);
    copy<W>(loss, 1, at<W>(lanes.loss, e));
    copy<W>(slope, 1, at<W>(lanes.slope, e));
  }
}

// An outlet at a bound stays there for as long as its pressure pushes it that way: the active-set
// method of Deuerlein, Piller, Elhay and Simpson. Newton's method wants a convex curve, so an
// exponent up to 1 is linearised at the flow, and a greater one at the pressure.
template <int W>
void outlet_losses(const Plan& plan, Lanes& lanes, bool first) {
  constexpr double trace = 1e-60;
  for (int o = 0; o < plan.outlets; ++o) {
    const Outlet outlet = plan.outlet[o];
    const int e = plan.edges + o;
    const double *inside = at<W>(lanes.hub_head, plan.edge[e].from), *scale = at<W>(lanes.scale, o);
    const double base = *at<W>(lanes.hub_head, plan.edge[e].to);
    double *flow = at<W>(lanes.flow, e), *loss = at<W>(lanes.loss, e);
    double* slope = at<W>(lanes.slope, e);
    const double low = outlet.backflow ? -infinity : 0, high = outlet.is_demand ? 1 : infinity;
    const double per_span = 1 / outlet.span, inverse = 1 / outlet.exponent;
    // Both in shares of the scale and the span.
    double share[W], lift[W], pressure[W];
    KANAL_EACH_LANE pressure[l] = (inside[l] - base) * per_span;
    if (first) {
      const double usual = outlet.is_demand ? 1 : 20;
      KANAL_EACH_LANE lift[l] = pressure[l] = usual, share[l] = pow(usual, outlet.exponent);
    } else if (outlet.exponent > 1) {
      KANAL_EACH_LANE {
        lift[l] = clamp(pressure[l], low, high);
        share[l] = copysign(pow(fabs(lift[l]), outlet.exponent), lift[l]);
      }
    } else {
      KANAL_EACH_LANE {
        share[l] = clamp(flow[l] / max(scale[l], trace), low, high);
        lift[l] = copysign(pow(fabs(share[l]), inverse), share[l]);
      }
    }
    KANAL_EACH_LANE {
      const bool pinned = (scale[l] <= trace) | ((share[l] <= low + trace) & (pressure[l] <= 0)) |
                          ((share[l] >= high) & (pressure[l] >= 1));
      const double steepness = fabs(share[l]) > trace ? inverse * lift[l] / share[l] : 1.0;
      const double free_slope = steepness * outlet.span / scale[l] + least_resistance;
      flow[l] = share[l] * scale[l];
      loss[l] = pinned ? inside[l] - base : lift[l] * outlet.span;
      slope[l] = pinned ? rigid_resistance : free_slope;
    }
  }
}

// Goes on from a slot's near node to its far one.
template <int W>
KANAL_INLINE void follow(const Plan& plan, Lanes& lanes, int s, const double* flow, bool to_hub) {
  const Slot slot = plan.slot[s];
  const double sign = slot.forward ? 1 : -1;
  const double *taken = at<W>(lanes.taken, s), *loss = at<W>(lanes.slot_loss, s);
  const double* near_head = at<W>(lanes.head, slot.near_node);
  double *slot_flow = at<W>(lanes.slot_flow, s), *far_head = at<W>(lanes.head, slot.far_node);
  KANAL_EACH_LANE slot_flow[l] = sign * (flow[l] - taken[l]) + 0.0;
  if (to_hub) return;
  KANAL_EACH_LANE far_head[l] = near_head[l] - loss[l];
}

// From the hubs' heads and the edges' flows to those of every node and link.
template <int W, class Law>
void spread(const Plan& plan, Lanes& lanes) {
  for (int h = 0; h < plan.real_hubs; ++h) {
    copy<W>(at<W>(lanes.hub_head, h), 1, at<W>(lanes.head, plan.hub_node[h]));
  }
  for (int e = 0; e < plan.edges; ++e) {
    const Edge edge = plan.edge[e];
    for (int s = edge.begin; s < edge.end; ++s) {
      follow<W>(plan, lanes, s, at<W>(lanes.flow, e), s + 1 == edge.end);
    }
  }
  double none[W] = {}, loss[W] = {}, slope[W] = {};
  add_losses<W, false>(plan, lanes, Law(plan), plan.edge_slots, plan.slots, none, loss, slope);
  for (int s = plan.edge_slots; s < plan.slots; ++s) follow<W>(plan, lanes, s, none, false);
  KANAL_EACH_LANE lanes.poison[l] += loss[l] * 0.0;

  copy<W>(lanes.demand, plan.nodes, lanes.outflow);
  for (int h = plan.free_hubs; h < plan.real_hubs; ++h) {
    const double* imbalance = at<W>(lanes.imbalance, h);
    copy<W>(imbalance, 1, at<W>(lanes.outflow, plan.hub_node[h]));
  }
  for (int o = 0; o < plan.outlets; ++o) {
    const double* flow = at<W>(lanes.flow, plan.edges + o);
    double* outflow = at<W>(lanes.outflow, plan.outlet[o].node);
    KANAL_EACH_LANE outflow[l] += flow[l];
  }
}

template <int W, class Law>
PipeKernels kernels() {
  return {prepare_walls<W, Law>,
          prepare_bores<W, Law>,
          prepare_demands<W>,
          edge_losses<W, true, Law>,
          edge_losses<W, false, Law>,
          outlet_losses<W>,
          spread<W, Law>};
}

template <class Law>
PipeKernels kernels(bool wide) {
  return wide ? kernels<lane_count, Law>() : kernels<1, Law>();
}

}  // namespace

network::PipeKernels pipe_kernels(network::Formula formula, bool wide) {
  switch (formula) {
    case Formula::hazen_williams:
      return kernels<HazenWilliams>(wide);
    case Formula::manning:
      return kernels<Manning>(wide);
    case Formula::swamee_jain:
      return kernels<DarcyWeisbach<false>>(wide);
    default:
      return kernels<DarcyWeisbach<true>>(wide);
  }
}

}  // namespace kanal::KANAL_LEVEL
