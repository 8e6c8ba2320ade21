#include "pumping/options.hpp"

#include <algorithm>

#include "parallel/chunks.hpp"

namespace kanal::pumping {

void judge_options(const Terms& terms, const Options& options, const Verdicts& verdicts,
                   std::size_t count, Control& control) {
  const auto judge = KANAL_DISPATCH(judge_block);
  for_each_chunk(count, 256 * block_size, control, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t first = begin; first < end; first += block_size) {
      judge(terms, options, verdicts, first, std::min(block_size, end - first));
    }
  });
}

}  // namespace kanal::pumping
