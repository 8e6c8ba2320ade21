// Whether a block of values lies in a range.
#pragma once

#include <cstddef>

#include "simd/level.hpp"

namespace kanal {

// False if any value is outside [low, high] or is NaN.
KANAL_AT_EVERY_LEVEL(bool all_within(const double* values, std::size_t count, double low,
                                     double high))

}  // namespace kanal
