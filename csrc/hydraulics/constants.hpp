// Constants that the methods fix. All of the core is in SI units.
#pragma once

namespace kanal {

constexpr double pi = 3.141592653589793;
constexpr double gravity = 9.81;

// Flow is laminar up to the first Reynolds number, and follows Colebrook-White from the second.
constexpr double laminar_limit = 2000;
constexpr double turbulent_limit = 4000;

}  // namespace kanal
