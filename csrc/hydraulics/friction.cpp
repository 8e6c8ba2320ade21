#include "hydraulics/friction.hpp"

namespace kanal {

const Kernel* friction_kernels() { return KANAL_DISPATCH(friction_kernels)(); }

void head_losses(const double* flow, const double* bore, const double* length, double roughness,
                 double viscosity, double* loss, std::size_t count) {
  KANAL_DISPATCH(head_losses)(flow, bore, length, roughness, viscosity, loss, count);
}

}  // namespace kanal
