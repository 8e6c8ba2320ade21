// Runs a kernel over strided arrays of any length, checking its inputs while they are in the cache.
#pragma once

#include <cstddef>

#include "parallel/control.hpp"
#include "simd/kernel.hpp"

namespace kanal {

struct CheckedKernel {
  Kernel kernel;
  double lowest[max_operands];  // for each input; NaN always passes
  double highest[max_operands];
};

// `operands` and `strides` (in bytes) list the inputs and then the outputs, as NumPy does. Returns
// false if some element is impossible: an input is out of range, or a NaN came from inputs that
// had none. Every output of such an element is NaN.
bool apply(const CheckedKernel& checked, char* const* operands, const std::ptrdiff_t* strides,
           std::size_t count, Control& control);

// The same for one element. `values` holds the inputs, and receives the outputs after them.
bool apply_to_one(const CheckedKernel& checked, double* values);

}  // namespace kanal
