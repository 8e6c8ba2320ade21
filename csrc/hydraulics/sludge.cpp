#include "hydraulics/sludge.hpp"

namespace kanal {

const Kernel* sludge_kernels() { return KANAL_DISPATCH(sludge_kernels)(); }

}  // namespace kanal
