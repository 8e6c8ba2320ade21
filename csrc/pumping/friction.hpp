// Pipe friction in both precisions. The solvers come close in floats, which fill twice the lanes,
// and then finish in doubles.
#pragma once

#include "hydraulics/darcy.hpp"
#include "pumping/curves.hpp"

namespace kanal::KANAL_LEVEL {

// Colebrook's y, as darcy.hpp defines it, to about 1e-5. Finding it in a loop of its own keeps more
// work in flight.
KANAL_INLINE float colebrook_start(float reynolds, float relative_roughness) {
  using namespace colebrook_form;
  const float smooth = max(reynolds, float(laminar_limit)) * float(smooth_per_reynolds);
  return estimate(smooth, smooth * relative_roughness * (1 / 3.71f));
}

// λ Re, to which the loss over the flow is proportional; and likewise for the loss's derivative.
// Both are as exact as T allows: `y` is good enough for a float, and a double takes one more step.
template <class T>
KANAL_INLINE Point<T> resistance(T reynolds, T relative_roughness, T y) {
  using namespace colebrook_form;
  constexpr T least = T(laminar_limit), per_width = 1 / (T(turbulent_limit) - least);
  const T smooth = max(reynolds, least) * T(smooth_per_reynolds);
  const T rough = smooth * relative_roughness * T(1 / 3.71), sum = 1 + rough + y;
  T above = 1, below = y;  // of 1/y
  if constexpr (sizeof(T) == sizeof(double)) {
    T numerator;
    halley_step(smooth, rough, y, numerator, above);
    below = y * above - numerator;
  }
  const T common = T(factor_times_y2) * reynolds * above * above / (below * below * sum);
  const T t = clamp((reynolds - least) * per_width, T(0), T(1)), weight = t * t * (3 - 2 * t);
  const T gap = common * sum - 64, by_weight = 6 * t * (1 - t) * reynolds * per_width * gap;
  return {64 + weight * gap, 64 + weight * (2 * common * (sum - 1) - 64) + by_weight};
}

// A friction factor that is near enough for a first step.
constexpr float usual_friction_factor = 0.026f;

}  // namespace kanal::KANAL_LEVEL
