// The element-wise kernels for air in falling pipes. kanal/venting.py documents their arguments.
#pragma once

#include "simd/kernel.hpp"
#include "simd/level.hpp"

namespace kanal {

KANAL_AT_EVERY_LEVEL(const Kernel* venting_kernels())

// The family at the active level.
const Kernel* venting_kernels();

}  // namespace kanal
