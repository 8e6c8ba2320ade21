#include "pumping/duty.hpp"

#include "hydraulics/darcy.hpp"
#include "pumping/curves.hpp"
#include "simd/roots.hpp"

namespace kanal::KANAL_LEVEL {
namespace {

using namespace pumping;
using std::size_t;

constexpr double greatest_flow = 1e4, greatest_head = 1e12;

// The head that a main needs at each friction gradient, and its derivative by the gradient.
void lift_at(const Main& main, const double* gradient, double* head, double* length, size_t count) {
  if (main.lift_count > 12) {
    for (size_t i = 0; i < count; ++i) {
      const Lift& lift = *covering(main.lifts, main.lift_count, gradient[i]);
      head[i] = lift.rise, length[i] = lift.length;
    }
  } else {
    for (size_t i = 0; i < count; ++i) head[i] = main.lifts->rise, length[i] = main.lifts->length;
    for (size_t k = 1; k < main.lift_count; ++k) {
      const Lift lift = main.lifts[k];
      KANAL_VECTOR_LOOP
      for (size_t i = 0; i < count; ++i) {
        head[i] = gradient[i] >= lift.from ? lift.rise : head[i];
        length[i] = gradient[i] >= lift.from ? lift.length : length[i];
      }
    }
  }
  KANAL_VECTOR_LOOP
  for (size_t i = 0; i < count; ++i) head[i] += gradient[i] * length[i];
}

// A variant in each lane. The unknown is the position on the pump's curve at full speed.
struct Block {
  const Main& main;
  size_t count;
  bool one_pump = true;
  const Pump* pump[block_size];
  alignas(64) double bore[block_size], flow_scale[block_size], head_scale[block_size];
  alignas(64) double displaces[block_size];
  alignas(64) double per_bore[block_size], per_area[block_size];
  // At the last position tried, with the derivatives by position.
  alignas(64) double flow[block_size], head[block_size];
  alignas(64) double flow_slope[block_size], head_slope[block_size];
  alignas(64) double gradient[block_size], gradient_slope[block_size];

  // Lane i takes the variant first + i * stride.
  Block(const Main& of, const Variants& variants, size_t first, size_t stride, size_t lanes)
      : main(of), count(lanes) {
    for (size_t i = 0; i < count; ++i) {
      const size_t variant = first + i * stride;
      const double speed = variants.speed[variant];
      pump[i] = variants.pumps + variants.pump[variant];
      one_pump &= pump[i] == pump[0];
      bore[i] = variants.bore[variant], flow_scale[i] = speed * variants.running[variant];
      head_scale[i] = speed * speed, displaces[i] = pump[i]->displacement;
    }
    for (size_t i = 0; i < count; ++i) {
      per_bore[i] = 1 / bore[i], per_area[i] = per_bore[i] * per_bore[i] * (4 / pi);
      head_scale[i] = displaces[i] > 0 ? 1.0 : head_scale[i];
    }
  }

  void move_to(const double* position) {
    if (one_pump) points_at(pump[0]->curve, position, head, head_slope, count);
    for (size_t i = 0; i < count && !one_pump; ++i) {
      const Point point = point_at(pump[i]->curve, position[i]);
      head[i] = point.value, head_slope[i] = point.slope;
    }
    KANAL_VECTOR_LOOP
    for (size_t i = 0; i < count; ++i) {
      const bool by_head = displaces[i] > 0;
      const double x = position[i], value = head[i], slope = head_slope[i];
      flow[i] = flow_scale[i] * (by_head ? max(value, 0.0) : x);
      flow_slope[i] = flow_scale[i] * (by_head ? slope : 1.0);
      head[i] = head_scale[i] * (by_head ? x : value);
      head_slope[i] = head_scale[i] * (by_head ? 1.0 : slope);
    }
  }

  void water_gradients() {
    const double per_viscosity = 1 / main.viscosity, scale = main.viscosity / (2 * gravity);
    const double roughness = main.roughness;
    for (size_t i = 0; i < count; ++i) {
      const double reynolds = flow[i] * per_bore[i] * (4 / pi) * per_viscosity;
      const Friction friction = friction_times_reynolds(reynolds, roughness * per_bore[i]);
      const double resistance = friction.factor * scale * per_bore[i] * per_bore[i] * per_area[i];
      gradient[i] = resistance * flow[i];
      gradient_slope[i] = resistance * (2 + friction.by_reynolds);
    }
  }

  void sludge_gradients() {
    alignas(64) double velocity[block_size], density[block_size], yield_stress[block_size];
    alignas(64) double consistency[block_size], flow_index[block_size];
    for (size_t i = 0; i < block_size; ++i) {
      velocity[i] = i < count ? flow[i] * per_area[i] : 0.0;
      density[i] = main.density, yield_stress[i] = main.yield_stress;
      consistency[i] = main.consistency, flow_index[i] = main.flow_index;
    }
    const SludgeBlock pipes{bore, density, yield_stress, consistency, flow_index};
    wall_stresses(velocity, pipes, main.turbulence, gradient, gradient_slope, count);
    for (size_t i = 0; i < count; ++i) {
      gradient[i] *= 4 * per_bore[i] / (density[i] * gravity);
      gradient_slope[i] *= gradient[i] / max(flow[i], 1e-100);
    }
  }

  // How far the head that the main needs is above the pump's, and the derivative by position.
  void shortfall(const double* position, double* excess, double* slope) {
    move_to(position);
    main.sludge ? sludge_gradients() : water_gradients();
    lift_at(main, gradient, excess, slope, count);
    const double local = main.loss_coefficient / (2 * gravity);
    KANAL_VECTOR_LOOP
    for (size_t i = 0; i < count; ++i) {
      const double resistance = local * per_area[i] * per_area[i] * flow[i];
      excess[i] += resistance * flow[i] - head[i];
      slope[i] = (slope[i] * gradient_slope[i] + 2 * resistance) * flow_slope[i] - head_slope[i];
    }
    for (size_t k = 0; k < main.pipework_count; ++k) {
      const Pipe pipe = main.pipework[k];
      const double area = pi / 4 * pipe.bore * pipe.bore, viscosity = main.viscosity;
      const double fittings = pipe.loss_coefficient / (2 * gravity * area * area);
      KANAL_VECTOR_LOOP
      for (size_t i = 0; i < count; ++i) {
        const Loss loss = darcy_loss(flow[i], pipe.bore, pipe.length, pipe.roughness, viscosity);
        excess[i] += loss.head + fittings * flow[i] * flow[i];
        slope[i] += (loss.slope + 2 * fittings * flow[i]) * flow_slope[i];
      }
    }
  }
};

// Samples one variant at even steps, to find where a main meets the hump of a pump's curve.
struct Scan {
  Block block;
  alignas(64) double position[block_size], excess[block_size], slope[block_size];

  Scan(const Main& main, const Variants& variants, size_t variant)
      : block(main, variants, variant, 0, block_size) {}

  void sample(double from, double to) {
    for (size_t k = 0; k < block_size; ++k) {
      position[k] = from + (to - from) * (double(k) / (block_size - 1));
    }
    block.shortfall(position, excess, slope);
  }

  // The last sample before `end` at which the pump is, or is not, the stronger; or -1.
  int last(bool stronger, int end = block_size) const {
    int k = end - 1;
    while (k >= 0 && (excess[k] < 0) != stronger) --k;
    return k;
  }

  // The flow at which the pump becomes the stronger, just after sample k.
  double flow_after(int k) {
    for (int round = 0; round < 3; ++round) {
      sample(position[k], position[k + 1]);
      k = max(last(false, block_size - 1), 0);
    }
    return 0.5 * (block.flow[k] + block.flow[k + 1]);
  }
};

struct Solver {
  const Variants& variants;
  const Duties& duties;
  size_t first;
  Block block;
  Roots roots;
  Status status[block_size];
  alignas(64) double at_rest[block_size];  // the head that starts the flow

  Solver(const Main& main, const Variants& all, const Duties& results, size_t from, size_t count)
      : variants(all), duties(results), first(from), block(main, all, from, 1, count) {}

  void close(size_t i, Status why) {
    status[i] = why;
    roots.x[i] = roots.low[i] = roots.high[i] = 0;
  }

  void bracket() {
    const Main& main = block.main;
    const double yield = main.sludge ? 4 * main.yield_stress / (main.density * gravity) : 0.0;
    for (size_t i = 0; i < block.count; ++i) block.gradient[i] = yield * block.per_bore[i];
    lift_at(main, block.gradient, at_rest, block.gradient_slope, block.count);
    for (size_t i = 0; i < block.count; ++i) {
      const Pump& pump = *block.pump[i];
      const double scale = block.flow_scale[i];
      status[i] = ok;
      roots.low[i] = pump.displacement ? -greatest_head : pump.peak;
      roots.high[i] = pump.displacement ? greatest_head : greatest_flow / scale;
      // A curve without an end is that of a water level: start it at 1 m/s.
      const double middle =
          pump.last < infinity ? 0.5 * (pump.peak + pump.last) : 1 / (block.per_area[i] * scale);
      roots.x[i] = pump.displacement ? at_rest[i] : min(middle, 0.5 * roots.high[i]);
      if (!(main.roughness <= block.bore[i] && scale >= 0)) {
        close(i, invalid);
      } else if (scale == 0) {
        close(i, off);
      } else if (!pump.displacement && at_rest[i] >= block.head_scale[i] * pump.highest) {
        close(i, no_flow);
      }
    }
  }

  // Where the main passes under the whole of a hump, the one duty point lies beyond it.
  void search_humps() {
    bool any = false;
    for (size_t i = 0; i < block.count; ++i) any |= roots.low[i] > 0;
    if (!any) return;
    alignas(64) double excess[block_size], slope[block_size];
    block.shortfall(roots.low, excess, slope);
    for (size_t i = 0; i < block.count; ++i) {
      const Pump& pump = *block.pump[i];
      if (roots.low[i] <= 0 || excess[i] + block.head[i] < block.head_scale[i] * pump.lowest) {
        continue;
      }
      Scan scan(block.main, variants, first + i);
      scan.sample(0, pump.peak);
      const int stable = scan.last(true);
      if (stable < 0) {
        close(i, no_flow);
      } else if (stable + 1 < int(block_size)) {
        roots.low[i] = scan.position[stable],
        roots.x[i] = roots.high[i] = scan.position[stable + 1];
      }
      if (const int unstable = scan.last(false, stable); unstable >= 0) {
        status[i] = two_duty_points;
        if (duties.other_flow) duties.other_flow[first + i] = scan.flow_after(unstable);
      }
    }
  }

  // Both heads are nearly straight in the square of the flow, so Newton's steps are taken in that.
  void solve() {
    roots.solve(block.count, 1e-14, 1e-6, [&](double* f, double* next) {
      block.shortfall(roots.x, f, next);
      KANAL_VECTOR_LOOP
      for (size_t i = 0; i < block.count; ++i) {
        const double x = roots.x[i], step = f[i] / next[i];
        const bool by_head = block.displaces[i] > 0;
        next[i] = by_head ? x - step : sqrt(max(x * (x - 2 * step), 0.0));
        f[i] = by_head ? -f[i] : f[i];
      }
    });
    block.move_to(roots.x);
  }

  // Whether the pump could lift the fluid, but cannot also overcome its yield stress.
  bool stuck(size_t i) const {
    const Pump& pump = *block.pump[i];
    const double most = pump.displacement ? pump.last : block.head_scale[i] * pump.curve.pieces->c0;
    return block.main.lifts->rise < most && most <= at_rest[i];
  }

  void report() {
    alignas(64) double efficiency[block_size], unused[block_size];
    if (block.one_pump) {
      points_at(block.pump[0]->efficiency, roots.x, efficiency, unused, block.count);
    }
    for (size_t i = 0; i < block.count; ++i) {
      const Pump& pump = *block.pump[i];
      if (!block.one_pump) efficiency[i] = point_at(pump.efficiency, roots.x[i]).value;
      Status found = status[i];
      if (found < no_flow) found = max(found, status_at(pump, roots.x[i]));
      if (found < off && block.main.sludge && stuck(i)) found = no_restart;
      if (found == invalid || roots.x[i] != roots.x[i]) {
        found = invalid, block.flow[i] = block.head[i] = not_a_number;
      }
      duties.status[first + i] = found;
    }
    const double density = block.main.density;
    double *flow = duties.flow + first, *head = duties.head + first, *power = duties.power + first;
    KANAL_VECTOR_LOOP
    for (size_t i = 0; i < block.count; ++i) {
      flow[i] = block.flow[i], head[i] = block.head[i];
      power[i] = power_drawn(density, flow[i], head[i], efficiency[i]);
    }
  }
};

}  // namespace

void duty_block(const Main& main, const Variants& variants, const Duties& duties, size_t first,
                size_t count) {
  if (count == 0) return;
  for (size_t i = 0; i < count && duties.other_flow; ++i) {
    duties.other_flow[first + i] = not_a_number;
  }
  Solver solver(main, variants, duties, first, count);
  solver.bracket();
  solver.search_humps();
  solver.solve();
  solver.report();
}

}  // namespace kanal::KANAL_LEVEL
