// kanal's element-wise functions for C++ programs, in SI units. The Python functions of the same
// names document the arguments.
//
// They run on the caller's thread, and any number of threads may call them. A result is NaN where
// Python would raise InputError, and where an argument is NaN.
#pragma once

#include <cstddef>
#include <initializer_list>

#include "hydraulics/sludge.hpp"

namespace kanal {

enum class Venting { aigner, wisner, escarameia, kent, full_bore };

double colebrook(double reynolds, double relative_roughness) noexcept;
double friction_factor(double reynolds, double relative_roughness) noexcept;
double head_loss(double flow, double bore, double length, double roughness,
                 double viscosity) noexcept;
double head_loss_slope(double flow, double bore, double length, double roughness,
                       double viscosity) noexcept;
double flow_from_loss(double loss, double bore, double length, double roughness,
                      double viscosity) noexcept;
double bore_from_loss(double flow, double loss, double length, double roughness,
                      double viscosity) noexcept;
double hazen_williams_loss(double flow, double bore, double length,
                           double hazen_williams_c) noexcept;
double manning_loss(double flow, double bore, double length, double manning_n) noexcept;
double local_loss(double flow, double bore, double loss_coefficient) noexcept;
double water_viscosity(double temperature) noexcept;
double sludge_pressure_gradient(double flow, double bore, double density, double yield_stress,
                                double consistency, double flow_index,
                                Turbulence turbulence) noexcept;
double self_venting_velocity(double bore, double slope, double roughness, double viscosity,
                             Venting method) noexcept;

// Element i is values[i * step], so a step of 0 gives every element the same value.
struct Argument {
  const double* values;
  std::ptrdiff_t step = 1;
};

// Fills out[0..count) with the function above that has this name, at the full vector speed.
// `arguments` are all of its numbers, and `method` is its Turbulence or Venting as an int. `out`
// may be one of the arguments, but must not overlap any in another way.
//
// Returns false if some element is impossible. An unknown name or method, or a wrong number of
// arguments, makes them all impossible.
bool evaluate(const char* function, const Argument* arguments, std::size_t argument_count,
              double* out, std::size_t count, int method = 0) noexcept;

inline bool evaluate(const char* function, std::initializer_list<Argument> arguments, double* out,
                     std::size_t count, int method = 0) noexcept {
  return evaluate(function, arguments.begin(), arguments.size(), out, count, method);
}

}  // namespace kanal
