// Newton's method on the pumps' positions, with a setting in each lane. The linear system of a
// tree needs no matrix: from the leaves down, all above a node acts as one pump, whose flow changes
// by push - give * (the change of the node's grade).
#include "pumping/tree.hpp"

#include "hydraulics/darcy.hpp"
#include "pumping/curves.hpp"

namespace kanal::KANAL_LEVEL {
namespace {

using namespace pumping;
using std::size_t;

constexpr size_t lanes = tree_lanes;
constexpr int rough_steps = 3;  // with a constant friction factor, which costs next to nothing
constexpr int full_steps = 16;  // after which steps shorten, lest valves and crests go in circles
constexpr int most_steps = 600;

// Each array is [item][lane].
struct Memory {
  double* next;
  double* take(size_t items) { return (next += items * lanes) - items * lanes; }
};

struct Branches {
  double *per_bore, *reynolds, *relative, *friction, *fittings;  // fixed by the sizes
  double *flow, *loss, *slope, *grade, *push, *give, *change;

  Branches(Memory& memory, size_t count) {
    double** all[arrays_per_branch] = {&per_bore, &reynolds, &relative, &friction,
                                       &fittings, &flow,     &loss,     &slope,
                                       &grade,    &push,     &give,     &change};
    for (double** array : all) *array = memory.take(count);
  }
};

struct Stations {
  double *flow_scale, *head_scale, *position, *value, *slope, *flow, *head;
  double* excess;    // of the head needed over the pump's
  double* response;  // of the position to that excess
  double *needed, *efficiency;

  Stations(Memory& memory, size_t count) {
    double** all[arrays_per_station] = {&flow_scale, &head_scale, &position,  &value,
                                        &slope,      &flow,       &head,      &excess,
                                        &response,   &needed,     &efficiency};
    for (double** array : all) *array = memory.take(count);
  }
};

struct Solver {
  const Tree& tree;
  Memory memory;
  Branches b;
  Stations s;
  alignas(64) double open[lanes], residual[lanes], largest_step[lanes], missing[lanes];

  Solver(const Tree& of, double* doubles)
      : tree(of), memory{doubles}, b(memory, of.branch_count), s(memory, of.station_count) {}

  // Lanes past the last setting repeat it.
  void load_pipes(const Settings& settings, size_t first, size_t count) {
    const std::int32_t* sizes[lanes];
    for (size_t i = 0; i < lanes; ++i) {
      sizes[i] = settings.sizes + (first + min(i, count - 1)) * settings.sizes_stride;
    }
    const double per_viscosity = 4 / (pi * tree.viscosity);
    for (size_t k = 1; k < tree.branch_count; ++k) {
      const Branch branch = tree.branches[k];
      double* bore = b.per_bore + k * lanes;
      for (size_t i = 0; i < lanes; ++i) {
        bore[i] = branch.column < 0 ? branch.pipe.bore : tree.bores[sizes[i][branch.column]];
      }
      const double friction = tree.viscosity * branch.pipe.length * (2 / (pi * gravity));
      const double fittings = branch.pipe.loss_coefficient * (8 / (pi * pi * gravity));
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        const double per_bore = 1 / bore[i], fourth = per_bore * per_bore * per_bore * per_bore;
        b.per_bore[j] = per_bore, b.reynolds[j] = per_bore * per_viscosity;
        b.relative[j] = min(branch.pipe.roughness * per_bore, 1.0);
        b.friction[j] = friction * fourth, b.fittings[j] = fittings * fourth;
      }
      if (tree.hazen_williams_c > 0) {  // `relative` then holds the resistance
        const double scale =
            10.666829488930048 * branch.pipe.length / pow(tree.hazen_williams_c, 1.852);
        KANAL_VECTOR_LOOP
        for (size_t j = k * lanes; j < (k + 1) * lanes; ++j) {
          b.relative[j] = scale * pow(b.per_bore[j], 4.871);
        }
      }
    }
  }

  void load_stations(const Settings& settings, size_t first, size_t count) {
    for (size_t i = 0; i < lanes; ++i) {
      const size_t row = first + min(i, count - 1);
      const double* speeds = settings.speeds + row * settings.speeds_stride;
      const double* running = settings.running + row * settings.running_stride;
      missing[i] = 0;
      for (size_t k = 0, j = i; k < tree.station_count; ++k, j += lanes) {
        const Pump& pump = *tree.stations[k].pump;
        s.flow_scale[j] = speeds[k] * running[k];
        s.head_scale[j] = pump.displacement ? 1.0 : speeds[k] * speeds[k];
        s.position[j] = 0.5 * (pump.peak + pump.last);
        missing[i] += 0 * s.flow_scale[j];
      }
      open[i] = missing[i] == 0 ? 1.0 : 0.0;
    }
  }

  void read_curves() {
    for (size_t k = 0, at = 0; k < tree.station_count; ++k, at += lanes) {
      const Pump& pump = *tree.stations[k].pump;
      points_at(pump.curve, s.position + at, s.value + at, s.slope + at, lanes);
      const double* flow = pump.displacement ? s.value : s.position;
      const double* head = pump.displacement ? s.position : s.value;
      KANAL_VECTOR_LOOP
      for (size_t j = at; j < at + lanes; ++j) {
        s.flow[j] = s.flow_scale[j] * max(flow[j], 0.0), s.head[j] = s.head_scale[j] * head[j];
      }
    }
  }

  void gather_flows() {
    for (size_t j = 0; j < tree.branch_count * lanes; ++j) b.flow[j] = 0;
    for (size_t k = 0; k < tree.station_count; ++k) {
      add(b.flow + tree.stations[k].branch * lanes, s.flow + k * lanes);
    }
    for (size_t k = tree.branch_count; --k;) {
      add(b.flow + tree.branches[k].parent * lanes, b.flow + k * lanes);
    }
  }

  static KANAL_INLINE void add(double* sum, const double* values) {
    KANAL_VECTOR_LOOP
    for (size_t i = 0; i < lanes; ++i) sum[i] += values[i];
  }

  // `law(j)` gives the friction loss over the flow, and d ln(loss) / d ln(flow).
  template <class Law>
  KANAL_INLINE void find_losses(Law law) {
    const size_t end = tree.branch_count * lanes;
    KANAL_VECTOR_LOOP
    for (size_t j = lanes; j < end; ++j) {
      const Point friction = law(j);
      const double local = b.fittings[j] * b.flow[j];
      b.loss[j] = (friction.value + local) * b.flow[j];
      b.slope[j] = friction.value * friction.slope + 2 * local;
    }
  }

  void find_losses(bool rough) {
    if (rough) {
      find_losses(
          [&](size_t j) { return Point{0.027 * b.reynolds[j] * b.flow[j] * b.friction[j], 2}; });
    } else if (tree.hazen_williams_c > 0) {
      find_losses([&](size_t j) { return Point{b.relative[j] * pow(b.flow[j], 0.852), 1.852}; });
    } else {
      find_losses([&](size_t j) {
        const Friction law = friction_times_reynolds(b.reynolds[j] * b.flow[j], b.relative[j]);
        return Point{law.factor * b.friction[j], 2 + law.by_reynolds};
      });
    }
  }

  // At a vented crest the grade stays put, which `change` records as 0 until it is needed.
  void find_grades() {
    for (size_t i = 0; i < lanes; ++i) b.grade[i] = tree.branches->crest, b.push[i] = b.give[i] = 0;
    for (size_t k = 1; k < tree.branch_count; ++k) {
      const double crest = tree.branches[k].crest;
      const double* below = b.grade + tree.branches[k].parent * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        const double grade = below[i] + b.loss[j];
        b.grade[j] = max(grade, crest), b.change[j] = grade < crest ? 0.0 : 1.0;
        b.push[j] = b.give[j] = 0;
      }
    }
  }

  // A flat or rising curve is given a slight fall, which keeps each step finite and downhill.
  void linearise_pumps() {
    for (size_t i = 0; i < lanes; ++i) residual[i] = 0;
    for (size_t k = 0; k < tree.station_count; ++k) {
      const Station station = tree.stations[k];
      const Pump& pump = *station.pump;
      const double by_head = pump.displacement, least_fall = -1e-4 * pump.highest / pump.last;
      const size_t node = station.branch * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        s.needed[j] = b.grade[node + i] - station.level;
        const double excess = s.needed[j] - s.head[j];
        const bool shut = (by_head == 0) & (s.position[j] <= 0) & (excess >= 0);
        const bool idle = shut | (s.flow_scale[j] == 0);
        const double slope = by_head > 0 ? 1.0 : s.head_scale[j] * min(s.slope[j], least_fall);
        s.excess[j] = idle ? 0.0 : excess, s.response[j] = idle ? 0.0 : 1 / slope;
        const double give = -s.flow_scale[j] * (by_head > 0 ? s.slope[j] : s.response[j]);
        b.give[node + i] += give, b.push[node + i] -= give * s.excess[j];
        residual[i] = max(fabs(s.excess[j]), residual[i]);
      }
    }
  }

  void solve_linear() {
    for (size_t k = tree.branch_count; --k;) {
      const size_t parent = tree.branches[k].parent * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        b.slope[j] *= b.change[j];
        const double share = 1 / (1 + b.give[j] * b.slope[j]);
        b.push[j] *= share, b.give[j] *= share * b.change[j];
        b.push[parent + i] += b.push[j], b.give[parent + i] += b.give[j];
      }
    }
    for (size_t i = 0; i < lanes; ++i) b.change[i] = 0;
    for (size_t k = 1; k < tree.branch_count; ++k) {
      const double* below = b.change + tree.branches[k].parent * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        b.change[j] = b.change[j] * below[i] + b.slope[j] * (b.push[j] - b.give[j] * below[i]);
      }
    }
  }

  // A check valve stops a position at 0, and no step goes further than the curve is long.
  void move_pumps(double share) {
    for (size_t i = 0; i < lanes; ++i) largest_step[i] = 0;
    for (size_t k = 0; k < tree.station_count; ++k) {
      const Pump& pump = *tree.stations[k].pump;
      const double* change = b.change + tree.stations[k].branch * lanes;
      const double floor = pump.displacement ? -infinity : 0.0, per_length = 1 / pump.last;
      const double reach = pump.displacement ? infinity : pump.last;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        const double step = (s.excess[j] + change[i]) * s.response[j];
        const double next = max(s.position[j] + share * min(step, reach), floor);
        largest_step[i] = max(fabs(step) * per_length, largest_step[i]);
        s.position[j] = open[i] > 0 ? next : s.position[j];
      }
    }
  }

  void solve(double* last_residual) {
    for (int step = 0; step < most_steps; ++step) {
      read_curves();
      gather_flows();
      find_losses(step < rough_steps);
      find_grades();
      linearise_pumps();
      solve_linear();
      move_pumps(step < full_steps ? 1.0 : step < 100 ? 0.5 : 0.15);
      if (step < rough_steps) continue;
      // A full step from here leaves about the square of this error. A shortened one does not.
      const double slack = step < full_steps ? 1.0 : 1e-3;
      double still_open = 0;
      for (size_t i = 0; i < lanes; ++i) {
        last_residual[i] = open[i] > 0 ? residual[i] : last_residual[i];
        if (residual[i] < 1e-4 * slack && largest_step[i] < 1e-5 * slack) open[i] = 0;
        still_open += open[i];
      }
      if (still_open == 0) break;
    }
    read_curves();
  }

  Status status_of(const Pump& pump, size_t lane, size_t j) const {
    if (missing[lane] != 0) return invalid;
    if (s.flow_scale[j] == 0) return off;
    if (open[lane] > 0) return not_converged;
    if (pump.displacement) return status_at(pump, s.position[j]);
    if (s.position[j] <= 0) return no_flow;
    const bool on_hump = s.value[j] > pump.lowest && pump.peak > 0;
    return max(status_at(pump, s.position[j]), on_hump ? two_duty_points : ok);
  }

  void report(const TreeFlows& flows, size_t first, size_t count) {
    for (size_t k = 0, at = 0; k < tree.station_count; ++k, at += lanes) {
      const Pump& pump = *tree.stations[k].pump;
      points_at(pump.efficiency, s.position + at, s.efficiency + at, s.slope + at, lanes);
      for (size_t i = 0, j = at; i < count; ++i, ++j) {
        const size_t cell = (first + i) * tree.station_count + k;
        flows.status[cell] = status_of(pump, i, j);
        flows.flow[cell] = s.flow[j] + missing[i];
        flows.head[cell] = (s.flow[j] > 0 ? s.head[j] : s.needed[j]) + missing[i];
        flows.power[cell] = power_drawn(1000, flows.flow[cell], s.head[j], s.efficiency[j]);
      }
    }
  }
};

}  // namespace

void tree_block(const Tree& tree, const Settings& settings, const TreeFlows& flows, size_t first,
                size_t count, double* memory) {
  Solver solver(tree, memory);
  solver.load_pipes(settings, first, count);
  solver.load_stations(settings, first, count);
  double residual[lanes];
  for (double& one : residual) one = not_a_number;
  solver.solve(residual);
  solver.report(flows, first, count);
  for (size_t i = 0; i < count; ++i) flows.residual[first + i] = residual[i];
}

}  // namespace kanal::KANAL_LEVEL
