// Table look-ups in every lane. No compiler turns a plain loop into the permutes that make a small
// table several times faster than a gather, so this one function uses intrinsics.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/compiler.hpp"

#if defined(__AVX512F__)
#include <immintrin.h>
#endif

namespace kanal::KANAL_LEVEL {

// found[i] = table[byte `shift / 8` of words[i]], for a count that is a multiple of 8. The table
// has `entries` values: 16, 32, or 0 for any number.
template <int entries, std::size_t count>
KANAL_INLINE void look_up(const double* table, const std::uint64_t* words, unsigned shift,
                          double* found) {
#if defined(__AVX512F__)
  if constexpr (entries > 0) {
    const auto pick = [](const double* sixteen, __m512i index) {
      return _mm512_permutex2var_pd(_mm512_loadu_pd(sixteen), index, _mm512_loadu_pd(sixteen + 8));
    };
    for (std::size_t i = 0; i < count; i += 8) {
      const __m512i index =
          _mm512_maskz_srlv_epi64(0xff, _mm512_loadu_si512(words + i), _mm512_set1_epi64(shift));
      __m512d values = pick(table, index);
      if constexpr (entries > 16) {
        const __mmask8 upper = _mm512_test_epi64_mask(index, _mm512_set1_epi64(16));
        values = _mm512_mask_blend_pd(upper, values, pick(table + 16, index));
      }
      _mm512_storeu_pd(found + i, values);
    }
    return;
  }
#endif
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(words) + shift / 8;  // little-endian
  for (std::size_t i = 0; i < count; ++i) found[i] = table[bytes[8 * i]];
}

}  // namespace kanal::KANAL_LEVEL
