"""The friction kernels at the active vector level."""

from kanal_core.ufuncs cimport Kernel, family


cdef extern from "hydraulics/friction.hpp" namespace "kanal" nogil:
    const Kernel* friction_kernels()


KERNELS = family(friction_kernels())
