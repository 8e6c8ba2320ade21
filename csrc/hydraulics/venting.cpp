#include "hydraulics/venting.hpp"

namespace kanal {

const Kernel* venting_kernels() { return KANAL_DISPATCH(venting_kernels)(); }

}  // namespace kanal
