#include "pumping/duty.hpp"

#include <algorithm>

#include "parallel/chunks.hpp"
#include "pumping/curves.hpp"

namespace kanal::pumping {

void duty_points(const Main& main, const Variants& variants, const Duties& duties,
                 std::size_t count, Control& control) {
  const auto solve = KANAL_DISPATCH(duty_block);
  for_each_chunk(count, 32 * block_size, control, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t first = begin; first < end; first += block_size) {
      solve(main, variants, duties, first, std::min(block_size, end - first));
    }
  });
}

void curve_values(const Curve& curve, const double* x, double* y, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) y[i] = baseline::point_at(curve, x[i]).value;
}

}  // namespace kanal::pumping
