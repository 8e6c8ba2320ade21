// x^p for an exponent that is known when compiling. For *.simd.cpp files only.
//
// With x = 2^e (1 + t), it is a polynomial in t times 2^(pe): no logarithm and no division, and so
// nearly twice as quick as the general power.
#pragma once

#include "simd/math.hpp"

namespace kanal::KANAL_LEVEL {

struct Series {
  static constexpr int length = 32;
  double term[length];
};

// Nearly the best polynomial of this degree within the radius, by Chebyshev economisation.
constexpr Series economised(Series series, double radius, int degree) {
  for (int n = Series::length - 1; n > degree; --n) {
    double part = series.term[n];
    for (int k = 0; 2 * k + 2 <= n; ++k) {
      part *= -radius * radius / 4 * (n - 2 * k) * (n - 2 * k - 1) / ((k + 1) * (n - k - 1));
      series.term[n - 2 * k - 2] -= part;
    }
  }
  return series;
}

// (1 + t)^p.
constexpr Series binomial_series(double p) {
  Series series{{1}};
  for (int n = 1; n < Series::length; ++n) series.term[n] = series.term[n - 1] * (p - n + 1) / n;
  return series;
}

// 2^t.
constexpr Series doubling_series() {
  Series series{{1}};
  for (int n = 1; n < Series::length; ++n) {
    series.term[n] = series.term[n - 1] * (ln2_high + ln2_low) / n;
  }
  return series;
}

// ln(1 + t) / t.
constexpr Series logarithm_series() {
  Series series{};
  for (int n = 0; n < Series::length; ++n) series.term[n] = (n % 2 ? -1.0 : 1.0) / (n + 1);
  return series;
}

// Every other term from n on, by Horner's rule in the square.
template <class T, const Series& series, int n, int degree>
KANAL_INLINE T half_of_series(T square) {
  constexpr T term = static_cast<T>(series.term[n]);
  if constexpr (n + 2 > degree) {
    return term;
  } else {
    return term + square * half_of_series<T, series, n + 2, degree>(square);
  }
}

template <class T, const Series& series, int degree>
KANAL_INLINE T polynomial(T t) {
  return half_of_series<T, series, 0, degree>(t * t) +
         t * half_of_series<T, series, 1, degree>(t * t);
}

template <int thousandths, int degree>
constexpr Series binomial = economised(binomial_series(thousandths / 1000.0), 1.0 / 3, degree);
template <int degree>
constexpr Series doubling = economised(doubling_series(), 0.5, degree);

// x^(thousandths / 1000) for a positive normal x and an exponent between -1 and 1. It is right to
// 2e-12, or to 1e-10 for an exponent near -1. At 0 it gives a finite number.
template <int thousandths>
KANAL_INLINE double power(double x) {
  constexpr std::uint64_t two_thirds = 0x3fe5555555555555, one = 0x3ff0000000000000;
  const std::uint64_t moved = bit_cast<std::uint64_t>(x) + (one - two_thirds);
  const double e = bit_cast<double>(moved >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
  const double t = bit_cast<double>((moved & 0x000fffffffffffff) + two_thirds) - 1;
  constexpr double p = thousandths / 1000.0, rounder = 0x1.8p52;
  const double whole = p * e + rounder, part = p * e - (whole - rounder);
  constexpr int degree = thousandths > 800 ? 11 : 13;
  const double value = polynomial<double, binomial<thousandths, degree>, degree>(t) *
                       polynomial<double, doubling<8>, 8>(part);
  return bit_cast<double>(bit_cast<std::uint64_t>(value) + (bit_cast<std::uint64_t>(whole) << 52));
}

// x = 2^e (1 + t), with |t| <= 1/3.
KANAL_INLINE float split(float x, float& t) {
  constexpr std::int32_t two_thirds = 0x3f2aaaab;
  const std::int32_t moved = bit_cast<std::int32_t>(x) - two_thirds;
  t = bit_cast<float>((moved & 0x007fffff) + two_thirds) - 1;
  return static_cast<float>(moved >> 23);
}

// The same in single precision, to about 1e-6.
template <int thousandths>
KANAL_INLINE float power(float x) {
  constexpr float p = thousandths / 1000.0f, rounder = 0x1.8p23f;
  float t;
  const float e = split(x, t), whole = p * e + rounder, part = p * e - (whole - rounder);
  constexpr int degree = thousandths > 800 ? 5 : 8;
  const float value = polynomial<float, binomial<thousandths, degree>, degree>(t) *
                      polynomial<float, doubling<5>, 5>(part);
  return bit_cast<float>(bit_cast<std::uint32_t>(value) + (bit_cast<std::uint32_t>(whole) << 23));
}

constexpr Series logarithm = economised(logarithm_series(), 1.0 / 3, 6);

// ln x to about 1e-6, for a positive normal x.
KANAL_INLINE float log(float x) {
  float t;
  const float e = split(x, t);
  return e * 0.69314718f + t * polynomial<float, logarithm, 6>(t);
}

}  // namespace kanal::KANAL_LEVEL
