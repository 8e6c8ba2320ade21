// Reads a pump's curves, for the loops of the solvers to inline.
#pragma once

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

struct Point {
  double value, slope;
};

KANAL_INLINE Point cubic_at(const pumping::Piece& piece, double x) {
  const double u = x - piece.from;
  return {piece.c0 + u * (piece.c1 + u * (piece.c2 + u * piece.c3)),
          piece.c1 + u * (2 * piece.c2 + 3 * u * piece.c3)};
}

KANAL_INLINE Point point_at(const pumping::Curve& curve, double x) {
  const pumping::Piece& piece = *covering(curve.pieces, curve.count, x);
  const Point cubic = cubic_at(piece, x);
  if (piece.scale == 0 || !(x > 0)) return cubic;
  const double term = piece.scale * pow(x, piece.exponent);
  return {cubic.value + term, cubic.slope + term * piece.exponent / x};
}

// The same for many positions on one curve, which mostly share a piece.
KANAL_INLINE void points_at(const pumping::Curve& curve, const double* x, double* value,
                            double* slope, std::size_t count) {
  const pumping::Piece* found = covering(curve.pieces, curve.count, x[0]);
  const pumping::Piece piece = *found;
  const double from = piece.scale != 0 ? infinity : piece.from;
  const double to = found + 1 < curve.pieces + curve.count ? found[1].from : infinity;
  std::uint64_t strays = 0;
  KANAL_VECTOR_LOOP
  for (std::size_t i = 0; i < count; ++i) {
    const Point point = cubic_at(piece, x[i]);
    value[i] = point.value, slope[i] = point.slope;
    strays |= bit_cast<std::uint64_t>((x[i] >= from) & (x[i] < to) ? 0.0 : 1.0);
  }
  for (std::size_t i = 0; i < count && strays; ++i) {
    if (x[i] >= from && x[i] < to) continue;
    const Point point = point_at(curve, x[i]);
    value[i] = point.value, slope[i] = point.slope;
  }
}

// What a running pump's position on its curve means. The margin forgives rounding at either end.
KANAL_INLINE pumping::Status status_at(const pumping::Pump& pump, double position) {
  const double margin = 1e-9 * fabs(position);
  if (position - margin > pump.last) {
    return pump.displacement ? pumping::over_pressure : pumping::run_out;
  }
  return position + margin < pump.first ? pumping::below_curve : pumping::ok;
}

// A pump that the flow drives, at a head below zero, recovers no energy.
KANAL_INLINE double power_drawn(double density, double flow, double head, double efficiency) {
  return density * gravity * flow * max(head, 0.0) / efficiency;
}

}  // namespace kanal::KANAL_LEVEL
