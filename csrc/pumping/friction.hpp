// Pipe friction in both precisions. The solvers come close in floats, which fill twice the lanes,
// and then finish in doubles.
#pragma once

#include "hydraulics/darcy.hpp"
#include "pumping/curves.hpp"

namespace kanal::KANAL_LEVEL {

// λ Re, to which the loss over the flow is proportional; and likewise for the loss's derivative.
KANAL_INLINE Point<double> resistance(double reynolds, double relative_roughness) {
  const Friction friction = friction_times_reynolds(reynolds, relative_roughness);
  return {friction.factor, friction.factor * (2 + friction.by_reynolds)};
}

// The same to about 1e-5.
KANAL_INLINE Point<float> resistance(float reynolds, float relative_roughness) {
  using namespace colebrook_form;
  constexpr float least = float(laminar_limit), per_width = 1 / (float(turbulent_limit) - least);
  const float smooth = max(reynolds, least) * float(smooth_per_reynolds);
  const float rough = smooth * relative_roughness * (1 / 3.71f);
  const float y = estimate(smooth, rough), sum = 1 + rough + y;
  const float common = float(factor_times_y2) * reynolds / (y * y * sum);
  const float t = clamp((reynolds - least) * per_width, 0.0f, 1.0f), weight = t * t * (3 - 2 * t);
  const float gap = common * sum - 64, by_weight = 6 * t * (1 - t) * reynolds * per_width * gap;
  return {64 + weight * gap, 64 + weight * (2 * common * (sum - 1) - 64) + by_weight};
}

// A friction factor that is near enough for a first step.
constexpr float usual_friction_factor = 0.026f;

}  // namespace kanal::KANAL_LEVEL
