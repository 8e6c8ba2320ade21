#include "simd/elementwise.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>

#include "parallel/chunks.hpp"
#include "simd/bounds.hpp"

namespace kanal {
namespace {

// About 0.1 ms of the fastest kernel, which repays starting a thread.
constexpr std::size_t chunk_size = 256 * block_size;

// The slow, exact check of one element. Sets its outputs to NaN if any input is NaN or impossible.
bool settle(const CheckedKernel& checked, const double* const* in, double* const* out,
            std::size_t i) {
  bool in_range = true, missing = false;
  for (int k = 0; k < checked.kernel.inputs; ++k) {
    in_range &= !(in[k][i] < checked.lowest[k] || in[k][i] > checked.highest[k]);
    missing |= std::isnan(in[k][i]);
  }
  const bool possible = in_range && (missing || !std::isnan(out[0][i]));
  if (missing || !possible) {
    for (int k = 0; k < checked.kernel.outputs; ++k) out[k][i] = NAN;
  }
  return possible;
}

bool apply_to_range(const CheckedKernel& checked, char* const* operands,
                    const std::ptrdiff_t* strides, std::size_t begin, std::size_t end) {
  const int inputs = checked.kernel.inputs, total = inputs + checked.kernel.outputs;
  const auto all_within = KANAL_DISPATCH(all_within);
  alignas(64) double buffers[max_operands][block_size];
  double* block[max_operands];
  bool in_place[max_operands];
  for (int k = 0; k < total; ++k) {
    // NumPy lets an output be the very same array as an input, and kernels do not.
    const bool shared = k >= inputs && std::count(operands, operands + inputs, operands[k]);
    in_place[k] = strides[k] == sizeof(double) && !shared;
  }

  bool possible = true;
  for (std::size_t first = begin; first < end; first += block_size) {
    const std::size_t count = std::min(block_size, end - first);
    const auto element = [&](int k, std::size_t i) {
      return reinterpret_cast<double*>(operands[k] + std::ptrdiff_t(first + i) * strides[k]);
    };
    for (int k = 0; k < total; ++k) {
      block[k] = in_place[k] ? element(k, 0) : buffers[k];
      if (k >= inputs || in_place[k] || (strides[k] == 0 && first > begin)) continue;
      for (std::size_t i = 0; i < count; ++i) buffers[k][i] = *element(k, i);
    }
    checked.kernel.run(block, block + inputs, count);

    bool plain = all_within(block[inputs], count, -HUGE_VAL, HUGE_VAL);
    for (int k = 0; k < inputs && plain; ++k) {
      plain = all_within(block[k], strides[k] ? count : 1, checked.lowest[k], checked.highest[k]);
    }
    for (std::size_t i = 0; i < count && !plain; ++i) {
      possible &= settle(checked, block, block + inputs, i);
    }
    for (int k = inputs; k < total; ++k) {
      for (std::size_t i = 0; i < count && !in_place[k]; ++i) *element(k, i) = buffers[k][i];
    }
  }
  return possible;
}

}  // namespace

bool apply(const CheckedKernel& checked, char* const* operands, const std::ptrdiff_t* strides,
           std::size_t count, Control& control) {
  std::atomic<bool> possible{true};
  for_each_chunk(count, chunk_size, control, [&](std::size_t begin, std::size_t end, int) {
    if (!apply_to_range(checked, operands, strides, begin, end)) possible = false;
  });
  return possible;
}

bool apply_to_one(const CheckedKernel& checked, double* values) {
  double* block[max_operands];
  const int inputs = checked.kernel.inputs;
  for (int k = 0; k < inputs + checked.kernel.outputs; ++k) block[k] = values + k;
  checked.kernel.run(block, block + inputs, 1);
  return settle(checked, block, block + inputs, 0);
}

}  // namespace kanal
