cdef extern from "simd/kernel.hpp" namespace "kanal" nogil:
    ctypedef void (*BlockFunction)(const double* const*, double* const*, size_t) noexcept nogil

    ctypedef struct Kernel:
        const char* name
        int inputs
        int outputs
        BlockFunction run


# The kernels of one family by name, ready to be made into ufuncs.
cdef dict family(const Kernel* kernels)
