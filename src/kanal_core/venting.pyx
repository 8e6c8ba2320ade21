"""The venting kernels at the active vector level."""

from kanal_core.ufuncs cimport Kernel, family


cdef extern from "hydraulics/venting.hpp" namespace "kanal" nogil:
    const Kernel* venting_kernels()


KERNELS = family(venting_kernels())
