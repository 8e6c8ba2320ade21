#include "simd/bounds.hpp"

#include "simd/math.hpp"

namespace kanal::KANAL_LEVEL {

bool all_within(const double* values, std::size_t count, double low, double high) {
  std::uint64_t outside = 0;
  for (std::size_t i = 0; i < count; ++i) {
    outside |= bit_cast<std::uint64_t>(((values[i] >= low) & (values[i] <= high)) ? 0.0 : 1.0);
  }
  return outside == 0;
}

}  // namespace kanal::KANAL_LEVEL
