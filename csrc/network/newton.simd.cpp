// A step of the global gradient method (Todini and Pilati), solved for the changes of head.
//
// The matrix is held as conductances: between free hubs, and from each to the fixed heads. Taking
// out a hub is then a star-mesh transform, and its pivot is a sum of conductances (Grassmann,
// Taksar and Heyman). Nothing is subtracted, so a closed link beside an idle main loses no digits.
#include "network/lane_loop.hpp"

namespace kanal::KANAL_LEVEL {
namespace {

using namespace network;

// Residuals below this share of the terms that make them are rounding.
constexpr double rounding = 1e-14;

template <int W>
KANAL_INLINE void add(const double* values, double sign, double* sums) {
  KANAL_EACH_LANE sums[l] += sign * values[l];
}

template <int W>
void assemble(const Plan& plan, Lanes& lanes) {
  clear<W>(lanes.upper, plan.entries);
  clear<W>(lanes.ground, plan.hubs);
  clear<W>(lanes.change, plan.hubs);
  KANAL_VECTOR_LOOP
  for (std::ptrdiff_t i = 0; i < static_cast<std::ptrdiff_t>(plan.hubs) * W; ++i) {
    lanes.imbalance[i] = 0 - lanes.hub_demand[i];
  }
  double head_error[W] = {}, step_error[W] = {}, poison[W] = {};
  for (int e = 0; e < plan.edges + plan.outlets; ++e) {
    const Edge edge = plan.edge[e];
    const double *from = at<W>(lanes.hub_head, edge.from), *to = at<W>(lanes.hub_head, edge.to);
    const double* flow = at<W>(lanes.flow, e);
    double *residual = at<W>(lanes.loss, e), *conductance = at<W>(lanes.slope, e), push[W];
    KANAL_EACH_LANE {
      const double slope = conductance[l], inverse = 1 / slope;
      const double left = (from[l] - to[l]) - residual[l];
      const double noise = rounding * (fabs(from[l]) + fabs(to[l]) + fabs(flow[l]) * slope);
      head_error[l] = max(head_error[l], fabs(left) - noise);
      step_error[l] = max(step_error[l], (fabs(left) - noise) * inverse);
      poison[l] += (left + inverse) * 0.0;
      residual[l] = left, conductance[l] = inverse, push[l] = left * inverse;
    }
    if (edge.from == edge.to) continue;
    double *from_change = at<W>(lanes.change, edge.from), *to_change = at<W>(lanes.change, edge.to);
    double *sent = at<W>(lanes.imbalance, edge.from), *got = at<W>(lanes.imbalance, edge.to);
    double* joined = edge.entry >= 0 ? at<W>(lanes.upper, edge.entry)
                                     : at<W>(lanes.ground, min(edge.from, edge.to));
    KANAL_EACH_LANE {
      from_change[l] -= push[l], to_change[l] += push[l];
      sent[l] -= flow[l], got[l] += flow[l];
      joined[l] += conductance[l];
    }
  }
  if (plan.directed) copy<W>(lanes.upper, plan.entries, lanes.lower);
  KANAL_EACH_LANE {
    lanes.head_error[l] = head_error[l] + poison[l], lanes.step_error[l] = step_error[l];
  }
}

template <int W>
void balance(const Plan& plan, Lanes& lanes) {
  double error[W] = {};
  for (int h = 0; h < plan.free_hubs; ++h) {
    const double* imbalance = at<W>(lanes.imbalance, h);
    double* change = at<W>(lanes.change, h);
    KANAL_EACH_LANE change[l] += imbalance[l], error[l] = max(error[l], fabs(imbalance[l]));
  }
  clear<W>(at<W>(lanes.change, plan.free_hubs), plan.hubs - plan.free_hubs);
  copy<W>(error, 1, lanes.flow_error);
}

// sums[position[row]] += weight * values, for the entries [begin, end) of one column.
template <int W>
KANAL_INLINE void spill(const Plan& plan, const int* position, int begin, int end,
                        const double* weight, const double* values, double* sums) {
  double own[W];
  copy<W>(weight, 1, own);
  for (int entry = begin; entry < end; ++entry) {
    const double* value = at<W>(values, entry);
    double* sum = at<W>(sums, position[plan.row_of_entry[entry]]);
    KANAL_EACH_LANE sum[l] += own[l] * value[l];
  }
}

// Eliminates the columns [begin, end), looking left, and carries the right side along. `lower` and
// `ground` end divided by their pivots.
template <int W>
void factor(const Plan& plan, Lanes& lanes, int begin, int end) {
  const double* conductances = plan.directed ? lanes.lower : lanes.upper;
  for (int hub = begin; hub < end; ++hub) {
    const int first = plan.column_start[hub], last = plan.column_start[hub + 1];
    for (int entry = first; entry < last; ++entry) lanes.position[plan.row_of_entry[entry]] = entry;
    double *ground = at<W>(lanes.ground, hub), *change = at<W>(lanes.change, hub);
    for (int index = plan.row_start[hub]; index < plan.row_start[hub + 1]; ++index) {
      const RowEntry earlier = plan.row_entry[index];
      const double* upper = at<W>(lanes.upper, earlier.entry);
      const double* lower = at<W>(lanes.lower, earlier.entry);
      const double* its_ground = at<W>(lanes.ground, earlier.column);
      const double* its_change = at<W>(lanes.change, earlier.column);
      KANAL_EACH_LANE ground[l] += upper[l] * its_ground[l], change[l] += lower[l] * its_change[l];
      const int below = earlier.entry + 1, stop = plan.column_start[earlier.column + 1];
      spill<W>(plan, lanes.position, below, stop, lower, lanes.upper, lanes.upper);
      if (plan.directed)
        spill<W>(plan, lanes.position, below, stop, upper, lanes.lower, lanes.lower);
    }
    double pivot[W];
    copy<W>(ground, 1, pivot);
    for (int entry = first; entry < last; ++entry) add<W>(at<W>(conductances, entry), 1, pivot);
    double* per_pivot = at<W>(lanes.per_pivot, hub);
    KANAL_EACH_LANE per_pivot[l] = 1 / pivot[l], ground[l] *= per_pivot[l];
    for (int entry = first; entry < last; ++entry) {
      const double* conductance = at<W>(conductances, entry);
      double* lower = at<W>(lanes.lower, entry);
      KANAL_EACH_LANE lower[l] = conductance[l] * per_pivot[l];
    }
  }
}

template <int W>
void substitute(const Plan& plan, Lanes& lanes) {
  for (int hub = plan.free_hubs - 1; hub >= 0; --hub) {
    double* change = at<W>(lanes.change, hub);
    for (int entry = plan.column_start[hub]; entry < plan.column_start[hub + 1]; ++entry) {
      const double* upper = at<W>(lanes.upper, entry);
      const double* later = at<W>(lanes.change, plan.row_of_entry[entry]);
      KANAL_EACH_LANE change[l] += upper[l] * later[l];
    }
    const double* per_pivot = at<W>(lanes.per_pivot, hub);
    KANAL_EACH_LANE change[l] *= per_pivot[l];
  }
}

// A lane whose step is 0 keeps every bit, whatever its neighbours still do.
template <int W>
void advance(const Plan& plan, Lanes& lanes) {
  double step[W];
  copy<W>(lanes.step, 1, step);
  for (int e = 0; e < plan.edges + plan.outlets; ++e) {
    const double *from = at<W>(lanes.change, plan.edge[e].from), *residual = at<W>(lanes.loss, e);
    const double *to = at<W>(lanes.change, plan.edge[e].to), *conductance = at<W>(lanes.slope, e);
    double* flow = at<W>(lanes.flow, e);
    KANAL_EACH_LANE {
      const double change = conductance[l] * (residual[l] + (from[l] - to[l]));
      flow[l] += step[l] * (step[l] > 0 ? change : 0.0);
    }
  }
  for (int h = 0; h < plan.free_hubs; ++h) {
    const double* change = at<W>(lanes.change, h);
    double* head = at<W>(lanes.hub_head, h);
    KANAL_EACH_LANE {
      const double own = change[l];
      head[l] += step[l] * (step[l] > 0 ? own : 0.0);
    }
  }
}

template <int W>
NewtonKernels kernels() {
  return {assemble<W>, balance<W>, factor<W>, substitute<W>, advance<W>};
}

}  // namespace

network::NewtonKernels newton_kernels(bool wide) {
  return wide ? kernels<lane_count>() : kernels<1>();
}

}  // namespace kanal::KANAL_LEVEL
