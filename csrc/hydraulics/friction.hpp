// The element-wise friction kernels. kanal/friction.py documents each one's arguments.
#pragma once

#include "simd/kernel.hpp"
#include "simd/level.hpp"

namespace kanal {

KANAL_AT_EVERY_LEVEL(const Kernel* friction_kernels())

// The family at the active level.
const Kernel* friction_kernels();

// Darcy-Weisbach losses for `count` pipes, at the active level.
KANAL_AT_EVERY_LEVEL(void head_losses(const double* flow, const double* bore, const double* length,
                                      double roughness, double viscosity, double* loss,
                                      std::size_t count))
void head_losses(const double* flow, const double* bore, const double* length, double roughness,
                 double viscosity, double* loss, std::size_t count);

}  // namespace kanal
