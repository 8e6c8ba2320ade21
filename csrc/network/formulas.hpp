// The friction formulas for a network's pipes, without branches. For *.simd.cpp files only.
//
// Each works in three stages, so that what candidates or iterations share is done once: `wall` from
// the roughness, `friction` from the wall and the bore, and `at` for the size of a flow.
// `square_law` is roughly the loss over the square of the flow. All give 0 where `per_bore` is 0.
#pragma once

#include "hydraulics/darcy.hpp"
#include "network/lanes.hpp"
#include "network/power.hpp"

namespace kanal::KANAL_LEVEL {

KANAL_INLINE double fifth_power(double x) { return (x * x) * (x * x) * x; }

// A loss divided by its flow, and the loss's derivative by flow.
struct Resistance {
  double secant;
  double tangent;
};

// h = 4.727 L (Q/C)^1.852 / d^4.871 in feet.
struct HazenWilliams {
  explicit HazenWilliams(const network::Plan& plan) : ratio(plan.flow_ratio) {}

  KANAL_INLINE double wall(double c, double length) const {
    return 10.666829488930048 * length * pow(ratio / c, 1.852);
  }
  KANAL_INLINE double friction(double wall, double per_bore) const {
    return wall * fifth_power(per_bore) * power<-129>(per_bore);
  }
  KANAL_INLINE double square_law(double friction, double, double) const { return 2 * friction; }
  KANAL_INLINE Resistance at(double size, double friction, double, double) const {
    const double secant = friction * power<852>(size);
    return {secant, 1.852 * secant};
  }

  double ratio;
};

// h = L (n v / 1.49)² / (d/4)^1.333 in feet.
struct Manning {
  explicit Manning(const network::Plan& plan)
      : constant(16 / (1.49 * 1.49 * pi * pi) * exp(1.333 * log(4.0) - 0.667 * log(network::foot)) *
                 plan.flow_ratio * plan.flow_ratio) {}

  KANAL_INLINE double wall(double n, double length) const { return constant * length * n * n; }
  KANAL_INLINE double friction(double wall, double per_bore) const {
    return wall * fifth_power(per_bore) * power<333>(per_bore);
  }
  KANAL_INLINE double square_law(double friction, double, double) const { return friction; }
  KANAL_INLINE Resistance at(double size, double friction, double, double) const {
    return {friction * size, 2 * friction * size};
  }

  double constant;
};

// λ Re, and Re² dλ/dRe.
struct ScaledFactor {
  double value;
  double growth;
};

// By EPANET's rules: Swamee and Jain's formula, and Dunlop's cubic for the transition. That
// cubic meets both laws in value and in slope, so it needs only their values at its ends.
KANAL_INLINE ScaledFactor swamee_jain(double reynolds, double relative_roughness) {
  const double smooth = 5.74 * power<-900>(max(reynolds, turbulent_limit));
  const double sum = relative_roughness * (1 / 3.7) + smooth, logarithm = log(sum);
  const double shared = 1 / (sum * logarithm), per_logarithm = shared * sum;
  const double factor = colebrook_form::factor_times_y2 * per_logarithm * per_logarithm;
  const double change = 1.8 * smooth * shared * factor;  // dλ / d ln(Re)

  constexpr double laminar = 64 / laminar_limit;
  const double r = clamp(reynolds * (1 / laminar_limit), 1.0, 2.0), t = r - 1;
  const double rise = factor - laminar, end_slope = 0.5 * change;
  const double square = 3 * rise + 2 * laminar - end_slope, cube = end_slope - laminar - 2 * rise;
  const double cubic = laminar + t * (t * (square + t * cube) - laminar);
  const double cubic_change = r * (t * (2 * square + 3 * t * cube) - laminar);
  // At its ends the cubic has the values of the two laws, so it serves beyond them too.
  const double beyond = max(reynolds, laminar_limit);
  return {cubic * beyond, cubic_change * beyond};
}

// h = λ (L/d) v² / 2g.
template <bool exact>
struct DarcyWeisbach {
  explicit DarcyWeisbach(const network::Plan& plan)
      : reynolds_per_flow(4 / pi * plan.flow_ratio / plan.viscosity),
        constant(2 / pi * plan.viscosity * plan.flow_ratio /
                 (exact ? gravity : network::epanet_gravity)) {}

  KANAL_INLINE double wall(double roughness, double) const { return roughness; }
  // Neither formula has a meaning for a wall so rough, but both stay finite up to these limits.
  KANAL_INLINE double friction(double wall, double per_bore) const {
    return min(wall * per_bore, exact ? 1.0 : 3.0);
  }
  KANAL_INLINE double square_law(double, double per_bore, double length) const {
    constexpr double usual_factor = 0.02;
    return usual_factor * network::exact_local_loss * length * fifth_power(per_bore);
  }
  KANAL_INLINE Resistance at(double size, double friction, double per_bore, double length) const {
    const double reynolds = size * per_bore * reynolds_per_flow, square = per_bore * per_bore;
    const double scale = constant * length * square * square;
    if constexpr (exact) {
      const Friction found =
          friction_times_reynolds(min(reynolds, colebrook_form::greatest_reynolds), friction);
      return {scale * found.factor, scale * found.factor * (2 + found.by_reynolds)};
    } else {
      const ScaledFactor found = swamee_jain(reynolds, friction);
      return {scale * found.value, scale * (2 * found.value + found.growth)};
    }
  }

  double reynolds_per_flow;
  double constant;
};

}  // namespace kanal::KANAL_LEVEL
