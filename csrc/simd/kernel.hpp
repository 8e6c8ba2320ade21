// An element-wise function of doubles, in the one form that every driver of such functions takes.
#pragma once

#include <cstddef>

namespace kanal {

constexpr std::size_t block_size = 128;
constexpr int max_operands = 16;

// Fills out[j][i] from in[k][i], for i < count <= block_size. No output overlaps another operand.
// Where the inputs have no answer together, the first output is NaN.
using BlockFunction = void (*)(const double* const* in, double* const* out, std::size_t count);

// A family of kernels is an array of these that ends with a null name.
struct Kernel {
  const char* name;
  int inputs;
  int outputs;
  BlockFunction run;
};

}  // namespace kanal
