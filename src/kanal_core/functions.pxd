# kanal's element-wise functions for Cython, in SI units. They need no GIL, no header and no
# library to link. The Python functions of the same names document the arguments. A result is NaN
# where Python would raise InputError, and where an argument is NaN.

ctypedef enum Turbulence:
    WILSON_THOMAS, DODGE_METZNER

ctypedef enum Venting:
    AIGNER, WISNER, ESCARAMEIA, KENT, FULL_BORE

cdef double colebrook(double reynolds, double relative_roughness) noexcept nogil
cdef double friction_factor(double reynolds, double relative_roughness) noexcept nogil
cdef double head_loss(
    double flow, double bore, double length, double roughness, double viscosity
) noexcept nogil
cdef double head_loss_slope(
    double flow, double bore, double length, double roughness, double viscosity
) noexcept nogil
cdef double flow_from_loss(
    double loss, double bore, double length, double roughness, double viscosity
) noexcept nogil
cdef double bore_from_loss(
    double flow, double loss, double length, double roughness, double viscosity
) noexcept nogil
cdef double hazen_williams_loss(
    double flow, double bore, double length, double hazen_williams_c
) noexcept nogil
cdef double manning_loss(double flow, double bore, double length, double manning_n) noexcept nogil
cdef double local_loss(double flow, double bore, double loss_coefficient) noexcept nogil
cdef double water_viscosity(double temperature) noexcept nogil
cdef double sludge_pressure_gradient(
    double flow, double bore, double density, double yield_stress, double consistency,
    double flow_index, Turbulence turbulence
) noexcept nogil
cdef double self_venting_velocity(
    double bore, double slope, double roughness, double viscosity, Venting method
) noexcept nogil

# Element i is values[i * step], so a step of 0 gives every element the same value.
ctypedef struct Argument:
    const double* values
    Py_ssize_t step

# Fills out[:count] with the function above that has this name, at the full vector speed.
# `arguments` are all of its numbers, and `method` is its Turbulence or Venting, or else 0. Returns
# false if some element is impossible. An unknown name or method, or a wrong number of arguments,
# makes them all impossible.
cdef bint evaluate(
    const char* function, const Argument* arguments, size_t argument_count, double* out,
    size_t count, int method
) noexcept nogil
