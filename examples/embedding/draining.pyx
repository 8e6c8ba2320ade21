# cython: language_level=3, cdivision=True
"""A tank that drains through a pipe, without the GIL. Build it with `cythonize -i draining.pyx`."""

from libc.math cimport sqrt

from kanal_core.functions cimport Argument, evaluate, flow_from_loss

cdef double VISCOSITY = 1.31e-6


def draining_time(double area, double start, double end, double bore, double length,
                  double roughness, int steps=1000):
    """Seconds for the head over the outlet to fall from `start` to `end`."""
    cdef double seconds = 0, step = (sqrt(start) - sqrt(end)) / steps, root
    cdef int index
    with nogil:
        for index in range(steps):
            root = sqrt(end) + (index + 0.5) * step  # in √head the integrand is nearly constant
            seconds += (
                area * 2 * root * step
                / flow_from_loss(root * root, bore, length, roughness, VISCOSITY)
            )
    return seconds


def fill_flows(const double[::1] heads, double bore, double length, double roughness,
               double[::1] flows):
    """The flow at each head, at the full vector speed."""
    if len(heads) != len(flows):
        raise ValueError("give room for one flow for each head")
    cdef Argument[5] arguments = [
        Argument(&heads[0], 1), Argument(&bore, 0), Argument(&length, 0), Argument(&roughness, 0),
        Argument(&VISCOSITY, 0),
    ]
    cdef double* out = &flows[0]
    with nogil:
        possible = evaluate("flow_from_loss", arguments, 5, out, flows.shape[0], 0)
    if not possible:
        raise ValueError("some value is impossible; its flow is NaN")
