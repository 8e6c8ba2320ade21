// How a kernel walks the lanes. For *.simd.cpp files only.
#pragma once

#include "network/lanes.hpp"
#include "simd/math.hpp"

// Inside a template on the width W: a vector loop of `l` over the lanes.
#define KANAL_EACH_LANE \
  KANAL_VECTOR_LOOP     \
  KANAL_UNROLL_LATE     \
  for (int l = 0; l < W; ++l)

namespace kanal::KANAL_LEVEL {

// The lanes of one item.
template <int W, class T>
KANAL_INLINE T* at(T* values, int item) {
  return values + static_cast<std::ptrdiff_t>(item) * W;
}

// 1 or 0. Loops multiply by this where a choice would keep them from being vectorised.
KANAL_INLINE double is_zero(double value) { return value == 0 ? 1.0 : 0.0; }

template <int W, class T>
KANAL_INLINE void clear(T* values, int items) {
  std::memset(values, 0, sizeof(T) * W * static_cast<std::size_t>(items));
}

template <int W, class T>
KANAL_INLINE void copy(const T* from, int items, T* to) {
  std::memcpy(to, from, sizeof(T) * W * static_cast<std::size_t>(items));
}

}  // namespace kanal::KANAL_LEVEL
