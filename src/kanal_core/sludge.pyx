"""The sludge kernels at the active vector level."""

from kanal_core.ufuncs cimport Kernel, family


cdef extern from "hydraulics/sludge.hpp" namespace "kanal" nogil:
    const Kernel* sludge_kernels()


KERNELS = family(sludge_kernels())
