// The element-wise kernels for Herschel-Bulkley fluids. kanal/sludge/flow.py documents them.
#pragma once

#include "simd/kernel.hpp"
#include "simd/level.hpp"

namespace kanal {

enum class Turbulence { wilson_thomas, dodge_metzner };

// Up to block_size pipes, each with its own fluid: τ = yield_stress + consistency γ^flow_index.
struct SludgeBlock {
  const double* bore;
  const double* density;
  const double* yield_stress;
  const double* consistency;
  const double* flow_index;
};

// The wall stress at each velocity >= 0, in any regime. At rest it is the yield stress. `growth`,
// unless it is null, receives d ln(stress) / d ln(velocity).
KANAL_AT_EVERY_LEVEL(void wall_stresses(const double* velocity, const SludgeBlock& pipes,
                                        Turbulence turbulence, double* stress, double* growth,
                                        std::size_t count))

KANAL_AT_EVERY_LEVEL(const Kernel* sludge_kernels())

// The family at the active level.
const Kernel* sludge_kernels();

}  // namespace kanal
