"""The core's element-wise functions, for Cython to cimport and for numba to call."""

cdef extern from "functions.hpp" nogil:
    ctypedef int CoreTurbulence "kanal::Turbulence"
    ctypedef int CoreVenting "kanal::Venting"
    ctypedef struct CoreArgument "kanal::Argument":
        const double* values
        Py_ssize_t step

    double core_colebrook "kanal::colebrook"(double, double)
    double core_friction_factor "kanal::friction_factor"(double, double)
    double core_head_loss "kanal::head_loss"(double, double, double, double, double)
    double core_head_loss_slope "kanal::head_loss_slope"(double, double, double, double, double)
    double core_flow_from_loss "kanal::flow_from_loss"(double, double, double, double, double)
    double core_bore_from_loss "kanal::bore_from_loss"(double, double, double, double, double)
    double core_hazen_williams_loss "kanal::hazen_williams_loss"(double, double, double, double)
    double core_manning_loss "kanal::manning_loss"(double, double, double, double)
    double core_local_loss "kanal::local_loss"(double, double, double)
    double core_water_viscosity "kanal::water_viscosity"(double)
    double core_sludge_pressure_gradient "kanal::sludge_pressure_gradient"(
        double, double, double, double, double, double, CoreTurbulence
    )
    double core_self_venting_velocity "kanal::self_venting_velocity"(
        double, double, double, double, CoreVenting
    )
    bint core_evaluate "kanal::evaluate"(
        const char*, const CoreArgument*, size_t, double*, size_t, int
    )

cdef extern from "simd/kernel.hpp" namespace "kanal":
    enum: max_operands


cdef double colebrook(double reynolds, double relative_roughness) noexcept nogil:
    return core_colebrook(reynolds, relative_roughness)


cdef double friction_factor(double reynolds, double relative_roughness) noexcept nogil:
    return core_friction_factor(reynolds, relative_roughness)


cdef double head_loss(
    double flow, double bore, double length, double roughness, double viscosity
) noexcept nogil:
    return core_head_loss(flow, bore, length, roughness, viscosity)


cdef double head_loss_slope(
    double flow, double bore, double length, double roughness, double viscosity
) noexcept nogil:
    return core_head_loss_slope(flow, bore, length, roughness, viscosity)


cdef double flow_from_loss(
    double loss, double bore, double length, double roughness, double viscosity
) noexcept nogil:
    return core_flow_from_loss(loss, bore, length, roughness, viscosity)


cdef double bore_from_loss(
    double flow, double loss, double length, double roughness, double viscosity
) noexcept nogil:
    return core_bore_from_loss(flow, loss, length, roughness, viscosity)


cdef double hazen_williams_loss(
    double flow, double bore, double length, double hazen_williams_c
) noexcept nogil:
    return core_hazen_williams_loss(flow, bore, length, hazen_williams_c)


cdef double manning_loss(double flow, double bore, double length, double manning_n) noexcept nogil:
    return core_manning_loss(flow, bore, length, manning_n)


cdef double local_loss(double flow, double bore, double loss_coefficient) noexcept nogil:
    return core_local_loss(flow, bore, loss_coefficient)


cdef double water_viscosity(double temperature) noexcept nogil:
    return core_water_viscosity(temperature)


cdef double sludge_pressure_gradient(
    double flow, double bore, double density, double yield_stress, double consistency,
    double flow_index, Turbulence turbulence
) noexcept nogil:
    return core_sludge_pressure_gradient(
        flow, bore, density, yield_stress, consistency, flow_index, <CoreTurbulence><int>turbulence
    )


cdef double self_venting_velocity(
    double bore, double slope, double roughness, double viscosity, Venting method
) noexcept nogil:
    return core_self_venting_velocity(bore, slope, roughness, viscosity, <CoreVenting><int>method)


cdef bint evaluate(
    const char* function, const Argument* arguments, size_t argument_count, double* out,
    size_t count, int method
) noexcept nogil:
    cdef CoreArgument copies[max_operands]
    cdef size_t index
    for index in range(min(argument_count, <size_t>max_operands)):
        copies[index].values = arguments[index].values
        copies[index].step = arguments[index].step
    return core_evaluate(function, copies, argument_count, out, count, method)
