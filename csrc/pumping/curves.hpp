// Reads a pump's curves, for the loops of the solvers to inline.
#pragma once

#include <type_traits>

#include "hydraulics/constants.hpp"
#include "pumping/pump.hpp"
#include "simd/math.hpp"

namespace kanal::KANAL_LEVEL {

// Of items in order of `from`, the last that starts at or before x, or else the first.
template <class Item>
KANAL_INLINE const Item* covering(const Item* items, std::size_t count, double x) {
  while (count > 1) {
    const std::size_t half = count / 2;
    items += items[half].from <= x ? half : 0;
    count -= half;
  }
  return items;
}

template <class T>
struct Point {
  T value, slope;
};

template <class T>
struct Cubic {
  T from, c0, c1, c2, c3;

  KANAL_INLINE explicit Cubic(const pumping::Piece& piece)
      : from(T(piece.from)), c0(T(piece.c0)), c1(T(piece.c1)), c2(T(piece.c2)), c3(T(piece.c3)) {}

  KANAL_INLINE Point<T> at(T x) const {
    const T u = x - from;
    return {c0 + u * (c1 + u * (c2 + u * c3)), c1 + u * (2 * c2 + 3 * u * c3)};
  }
};

KANAL_INLINE Point<double> power_at(double scale, double exponent, double x) {
  const double positive = max(x, 1e-30), ratio = scale * exp((exponent - 1) * log(positive));
  return {x > 0 ? ratio * x : 0.0, x > 0 ? ratio * exponent : 0.0};
}

KANAL_INLINE Point<double> point_at(const pumping::Curve& curve, double x) {
  const pumping::Piece& piece = *covering(curve.pieces, curve.count, x);
  const Point<double> cubic = Cubic<double>(piece).at(x);
  if (piece.scale == 0) return cubic;
  const Point<double> power = power_at(piece.scale, piece.exponent, x);
  return {cubic.value + power.value, cubic.slope + power.slope};
}

// Whether `test(i)` holds in any lane, in a form that vectorises beside values of type T.
template <class T, class Test>
KANAL_INLINE bool any_lane(std::size_t count, Test test) {
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  Bits found = 0;
  KANAL_VECTOR_LOOP
  for (std::size_t i = 0; i < count; ++i) found |= bit_cast<Bits>(test(i) ? T(1) : T(0));
  return found != 0;
}

// The same for many positions on one curve. Each piece of a short curve overwrites the lanes that
// reach it, until none does. Only a first piece has a power.
template <class T>
KANAL_INLINE void points_at(const pumping::Curve& curve, const T* x, T* value, T* slope,
                            std::size_t count) {
  if (curve.count > 24) {
    for (std::size_t i = 0; i < count; ++i) {
      const Point<double> point = point_at(curve, x[i]);
      value[i] = T(point.value), slope[i] = T(point.slope);
    }
    return;
  }
  const Cubic<T> first(*curve.pieces);
  KANAL_VECTOR_LOOP
  for (std::size_t i = 0; i < count; ++i) {
    const Point<T> point = first.at(x[i]);
    value[i] = point.value, slope[i] = point.slope;
  }
  if (const double scale = curve.pieces->scale, exponent = curve.pieces->exponent; scale != 0) {
    KANAL_VECTOR_LOOP
    for (std::size_t i = 0; i < count; ++i) {
      const Point<double> power = power_at(scale, exponent, x[i]);
      value[i] += T(power.value), slope[i] += T(power.slope);
    }
  }
  for (std::size_t k = 1; k < curve.count; ++k) {
    const Cubic<T> piece(curve.pieces[k]);
    if (!any_lane<T>(count, [&](std::size_t i) { return x[i] >= piece.from; })) return;
    KANAL_VECTOR_LOOP
    for (std::size_t i = 0; i < count; ++i) {
      const Point<T> point = piece.at(x[i]);
      const T old_value = value[i], old_slope = slope[i];
      value[i] = x[i] >= piece.from ? point.value : old_value;
      slope[i] = x[i] >= piece.from ? point.slope : old_slope;
    }
  }
}

// What a running pump's position on its curve means, as a Status in a double's lane. The margin
// forgives rounding at either end.
KANAL_INLINE double status_at(double position, double first, double last, bool displacement) {
  const double margin = 1e-9 * fabs(position);
  const double beyond = displacement ? double(pumping::over_pressure) : double(pumping::run_out);
  const double before = position + margin < first ? double(pumping::below_curve) : 0.0;
  return position - margin > last ? beyond : before;
}

// A pump that the flow drives, at a head below zero, recovers no energy.
KANAL_INLINE double power_drawn(double density, double flow, double head, double efficiency) {
  return density * gravity * flow * max(head, 0.0) / efficiency;
}

}  // namespace kanal::KANAL_LEVEL
