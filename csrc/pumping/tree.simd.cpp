// Newton's method on the pumps' positions, with a setting in each lane. The linear system of a
// tree needs no matrix: from the leaves down, all above a node acts as one pump, whose flow changes
// by push - give * (the change of the node's grade). It comes close in floats, and ends in doubles.
#include "pumping/tree.hpp"

#include "hydraulics/herschel_bulkley.hpp"
#include "pumping/friction.hpp"

namespace kanal::KANAL_LEVEL {
namespace {

using namespace pumping;
using std::size_t;

constexpr size_t lanes = tree_lanes;
constexpr int rough_steps = 2;  // with a constant friction factor, which costs next to nothing
constexpr int full_steps = 16;  // after which steps shorten, lest valves and crests go in circles
constexpr int most_steps = 600;

// Each array is [item][lane].
template <class T>
struct Memory {
  T* next;
  T* take(size_t items) { return (next += items * lanes) - items * lanes; }
};

KANAL_INLINE double magnitude(double x) { return fabs(x); }
KANAL_INLINE float magnitude(float x) { return fabsf(x); }

// x^y for x >= 0 and y > 0.
KANAL_INLINE double raised(double x, double y) { return pow(x, y); }
KANAL_INLINE float raised(float x, float y) {
  return exp(y * herschel_bulkley::logarithm(max(x, 1e-12f)));
}

template <class T>
struct Branches {
  T *per_bore, *reynolds, *relative, *friction, *fittings;  // fixed by the sizes
  T *flow, *loss, *slope, *grade, *push, *give, *change;

  Branches(Memory<T>& memory, size_t count) {
    T** all[arrays_per_branch] = {&per_bore, &reynolds, &relative, &friction, &fittings, &flow,
                                  &loss,     &slope,    &grade,    &push,     &give,     &change};
    for (T** array : all) *array = memory.take(count);
  }
};

template <class T>
struct Stations {
  T *flow_scale, *head_scale, *position, *value, *slope, *flow, *head;
  T* excess;    // of the head needed over the pump's
  T* response;  // of the position to that excess
  T *needed, *efficiency;

  Stations(Memory<T>& memory, size_t count) {
    T** all[arrays_per_station] = {&flow_scale, &head_scale, &position, &value,  &slope,     &flow,
                                   &head,       &excess,     &response, &needed, &efficiency};
    for (T** array : all) *array = memory.take(count);
  }
};

template <class T>
struct Solver {
  const Tree& tree;
  Memory<T> memory;
  Branches<T> b;
  Stations<T> s;
  alignas(64) T open[lanes], residual[lanes], largest_step[lanes], missing[lanes];
  alignas(64) T last_residual[lanes] = {};

  Solver(const Tree& of, T* space)
      : tree(of), memory{space}, b(memory, of.branch_count), s(memory, of.station_count) {}

  // Lanes past the last setting repeat it.
  void load_pipes(const Settings& settings, size_t first, size_t count) {
    const std::int32_t* sizes[lanes];
    for (size_t i = 0; i < lanes; ++i) {
      sizes[i] = settings.sizes + (first + min(i, count - 1)) * settings.sizes_stride;
    }
    const T per_viscosity = T(4 / (pi * tree.viscosity));
    const bool hazen_williams = tree.hazen_williams_c > 0;
    const double per_c = hazen_williams ? 1 / pow(tree.hazen_williams_c, 1.852) : 0.0;
    for (size_t k = 1; k < tree.branch_count; ++k) {
      const Branch branch = tree.branches[k];
      T* bore = b.per_bore + k * lanes;
      for (size_t i = 0; i < lanes; ++i) {
        bore[i] = T(branch.column < 0 ? branch.pipe.bore : tree.bores[sizes[i][branch.column]]);
      }
      const T friction = T(tree.viscosity * branch.pipe.length * (2 / (pi * gravity)));
      const T fittings = T(branch.pipe.loss_coefficient * (8 / (pi * pi * gravity)));
      const T roughness = T(branch.pipe.roughness);
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        const T per_bore = 1 / bore[i], fourth = per_bore * per_bore * per_bore * per_bore;
        b.per_bore[j] = per_bore, b.reynolds[j] = per_bore * per_viscosity;
        b.relative[j] = min(roughness * per_bore, T(1));
        b.friction[j] = friction * fourth, b.fittings[j] = fittings * fourth;
      }
      if (hazen_williams) {  // `relative` then holds the resistance
        const T scale = T(10.666829488930048 * branch.pipe.length * per_c);
        KANAL_VECTOR_LOOP
        for (size_t j = k * lanes; j < (k + 1) * lanes; ++j) {
          b.relative[j] = scale * raised(b.per_bore[j], T(4.871));
        }
      }
    }
  }

  void load_stations(const Settings& settings, size_t first, size_t count) {
    for (size_t i = 0; i < lanes; ++i) {
      const size_t row = first + min(i, count - 1);
      const double* speeds = settings.speeds + row * settings.speeds_stride;
      const double* running = settings.running + row * settings.running_stride;
      for (size_t k = 0, j = i; k < tree.station_count; ++k, j += lanes) {
        s.head_scale[j] = T(speeds[k]), s.flow_scale[j] = T(running[k]);
      }
      missing[i] = 0;
    }
    for (size_t k = 0; k < tree.station_count; ++k) {
      const T by_head = tree.stations[k].pump->displacement;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        const T speed = s.head_scale[j];
        s.flow_scale[j] *= speed, s.head_scale[j] = by_head > 0 ? T(1) : speed * speed;
        missing[i] += 0 * s.flow_scale[j];
      }
    }
    for (size_t i = 0; i < lanes; ++i) open[i] = missing[i] == 0 ? T(1) : T(0);
  }

  // From an estimate's positions where there are any, and else from the middle of each curve.
  void start(const float* estimate) {
    for (size_t k = 0, at = 0; k < tree.station_count; ++k, at += lanes) {
      const Pump& pump = *tree.stations[k].pump;
      const T middle = T(0.5 * (pump.peak + pump.last));
      for (size_t j = at; j < at + lanes; ++j) s.position[j] = middle;
      if (!estimate) continue;
      KANAL_VECTOR_LOOP
      for (size_t j = at; j < at + lanes; ++j) {
        const T found = estimate[j];
        s.position[j] = magnitude(found) < T(1e9) ? found : middle;
      }
    }
  }

  void read_curves() {
    for (size_t k = 0, at = 0; k < tree.station_count; ++k, at += lanes) {
      const Pump& pump = *tree.stations[k].pump;
      points_at(pump.curve, s.position + at, s.value + at, s.slope + at, lanes);
      const T* flow = pump.displacement ? s.value : s.position;
      const T* head = pump.displacement ? s.position : s.value;
      KANAL_VECTOR_LOOP
      for (size_t j = at; j < at + lanes; ++j) {
        s.flow[j] = s.flow_scale[j] * max(flow[j], T(0)), s.head[j] = s.head_scale[j] * head[j];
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

  static KANAL_INLINE void add(T* sum, const T* values) {
    KANAL_VECTOR_LOOP
    for (size_t i = 0; i < lanes; ++i) sum[i] += values[i];
  }

  // `law(j)` gives the friction loss over the flow, and the loss's derivative.
  template <class Law>
  KANAL_INLINE void find_losses(Law law) {
    const size_t end = tree.branch_count * lanes;
    KANAL_VECTOR_LOOP
    for (size_t j = lanes; j < end; ++j) {
      const Point<T> friction = law(j);
      const T local = b.fittings[j] * b.flow[j];
      b.loss[j] = (friction.value + local) * b.flow[j], b.slope[j] = friction.slope + 2 * local;
    }
  }

  void find_losses(bool rough) {
    if (rough) {
      find_losses([&](size_t j) {
        const T ratio = usual_friction_factor * b.reynolds[j] * b.flow[j] * b.friction[j];
        return Point<T>{ratio, 2 * ratio};
      });
    } else if (tree.hazen_williams_c > 0) {
      find_losses([&](size_t j) {
        const T ratio = b.relative[j] * raised(b.flow[j], T(0.852));
        return Point<T>{ratio, T(1.852) * ratio};
      });
    } else {
      find_losses([&](size_t j) {
        const Point<T> law = resistance(b.reynolds[j] * b.flow[j], b.relative[j]);
        return Point<T>{law.value * b.friction[j], law.slope * b.friction[j]};
      });
    }
  }

  // Grades are above the outfall. At a vented crest the grade stays put, which `change` records as
  // 0 until it is needed.
  void find_grades() {
    for (size_t i = 0; i < lanes; ++i) b.grade[i] = 0, b.push[i] = b.give[i] = 0;
    for (size_t k = 1; k < tree.branch_count; ++k) {
      const T crest = T(tree.branches[k].crest - tree.branches->crest);
      const T* below = b.grade + tree.branches[k].parent * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        const T grade = below[i] + b.loss[j];
        b.grade[j] = max(grade, crest), b.change[j] = grade < crest ? T(0) : T(1);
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
      const T by_head = pump.displacement, least_fall = T(-1e-4 * pump.highest / pump.last);
      const T level = T(station.level - tree.branches->crest);
      const size_t node = station.branch * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        s.needed[j] = b.grade[node + i] - level;
        const T excess = s.needed[j] - s.head[j];
        const bool shut = (by_head == 0) & (s.position[j] <= 0) & (excess >= 0);
        const bool idle = shut | (s.flow_scale[j] == 0);
        const T slope = by_head > 0 ? T(1) : s.head_scale[j] * min(s.slope[j], least_fall);
        s.excess[j] = idle ? T(0) : excess, s.response[j] = idle ? T(0) : 1 / slope;
        const T give = -s.flow_scale[j] * (by_head > 0 ? s.slope[j] : s.response[j]);
        b.give[node + i] += give, b.push[node + i] -= give * s.excess[j];
        residual[i] = max(magnitude(s.excess[j]), residual[i]);
      }
    }
  }

  void solve_linear() {
    for (size_t k = tree.branch_count; --k;) {
      const size_t parent = tree.branches[k].parent * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        b.slope[j] *= b.change[j];
        const T share = 1 / (1 + b.give[j] * b.slope[j]);
        b.push[j] *= share, b.give[j] *= share * b.change[j];
        b.push[parent + i] += b.push[j], b.give[parent + i] += b.give[j];
      }
    }
    for (size_t i = 0; i < lanes; ++i) b.change[i] = 0;
    for (size_t k = 1; k < tree.branch_count; ++k) {
      const T* below = b.change + tree.branches[k].parent * lanes;
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        b.change[j] = b.change[j] * below[i] + b.slope[j] * (b.push[j] - b.give[j] * below[i]);
      }
    }
  }

  // A check valve stops a position at 0, and no step goes further than the curve is long.
  void move_pumps(T share) {
    for (size_t i = 0; i < lanes; ++i) largest_step[i] = 0;
    for (size_t k = 0; k < tree.station_count; ++k) {
      const Pump& pump = *tree.stations[k].pump;
      const T* change = b.change + tree.stations[k].branch * lanes;
      const T floor = pump.displacement ? -T(infinity) : T(0), per_length = T(1 / pump.last);
      const T reach = T(pump.displacement ? infinity : pump.last);
      KANAL_VECTOR_LOOP
      for (size_t i = 0, j = k * lanes; i < lanes; ++i, ++j) {
        const T step = (s.excess[j] + change[i]) * s.response[j];
        const T next = max(s.position[j] + share * min(step, reach), floor);
        largest_step[i] = max(magnitude(step) * per_length, largest_step[i]);
        s.position[j] = open[i] > 0 ? next : s.position[j];
      }
    }
  }

  void step(bool rough, T share) {
    read_curves();
    gather_flows();
    find_losses(rough);
    find_grades();
    linearise_pumps();
    solve_linear();
    move_pumps(share);
  }

  // Closes each lane whose residual and step were below these. Returns whether all are closed.
  bool settle(T head, T position) {
    for (size_t i = 0; i < lanes; ++i) {
      const T was_open = open[i], before = last_residual[i];
      last_residual[i] = was_open > 0 ? residual[i] : before;
      open[i] = (residual[i] < head) & (largest_step[i] < position) ? T(0) : was_open;
    }
    return !any_lane<T>(lanes, [&](size_t i) { return open[i] > 0; });
  }

  void estimate() {
    for (int count = 0; count < full_steps; ++count) {
      step(count < rough_steps, 1);
      if (count >= rough_steps && settle(T(0.02), T(1e-3))) break;
    }
  }

  // A full step leaves about the square of the error before it. A shortened one does not, so it
  // must come closer. Where a main grazes a hump that may take for ever, and a millimetre will do.
  void solve() {
    for (int count = 0; count < most_steps; ++count) {
      step(false, count < full_steps ? 1 : count < 100 ? T(0.5) : T(0.15));
      const T slack = count < full_steps || count == most_steps - 1 ? 1 : T(1e-3);
      if (settle(T(1e-3) * slack, T(2e-5) * slack)) break;
    }
    read_curves();
  }

  // Leaves each station's results in `flow`, `head` and `efficiency` (the power), and its status in
  // `excess`.
  void conclude(const Pump& pump, size_t at) {
    points_at(pump.efficiency, s.position + at, s.efficiency + at, s.slope + at, lanes);
    const double first = pump.first, last = pump.last, by_head = pump.displacement;
    const double hump = pump.peak > 0 ? pump.lowest : infinity;
    KANAL_VECTOR_LOOP
    for (size_t i = 0, j = at; i < lanes; ++i, ++j) {
      const double x = s.position[j], head = s.head[j], needed = s.needed[j];
      double status = status_at(x, first, last, by_head > 0);
      status = max(status, s.value[j] > hump ? double(two_duty_points) : 0.0);
      status = (by_head == 0) & (x <= 0) ? double(no_flow) : status;
      status = open[i] > 0 ? double(not_converged) : status;
      status = s.flow_scale[j] == 0 ? double(off) : status;
      s.excess[j] = missing[i] != 0 ? double(invalid) : status;
      s.head[j] = (s.flow[j] > 0 ? head : needed) + missing[i];
      s.flow[j] += missing[i];
      s.efficiency[j] = power_drawn(1000, s.flow[j], head, s.efficiency[j]);
    }
  }

  void report(const TreeFlows flows, size_t first, size_t count) {
    const size_t width = tree.station_count;
    for (size_t k = 0; k < width; ++k) conclude(*tree.stations[k].pump, k * lanes);
    const Stations<T> found = s;
    for (size_t i = 0; i < count; ++i) {
      for (size_t k = 0, j = i, cell = (first + i) * width; k < width; ++k, j += lanes, ++cell) {
        flows.flow[cell] = found.flow[j], flows.head[cell] = found.head[j];
        flows.power[cell] = found.efficiency[j];
        flows.status[cell] = std::uint8_t(found.excess[j]);
      }
      flows.residual[first + i] = last_residual[i] + missing[i];
    }
  }
};

}  // namespace

void tree_block(const Tree& tree, const Settings& settings, const TreeFlows& flows, size_t first,
                size_t count, const TreeMemory& memory) {
  Solver<float> rough(tree, memory.floats);
  Solver<double> exact(tree, memory.doubles);
  if (settings.sizes_stride || !memory.used) {
    rough.load_pipes(settings, first, count);
    exact.load_pipes(settings, first, count);
  }
  rough.load_stations(settings, first, count);
  rough.start(nullptr);
  rough.estimate();
  exact.load_stations(settings, first, count);
  exact.start(rough.s.position);
  exact.solve();
  exact.report(flows, first, count);
}

}  // namespace kanal::KANAL_LEVEL
