"""Turns the core's element-wise kernels into NumPy ufuncs."""

cimport numpy as cnp
from cpython.float cimport PyFloat_Check
from cpython.long cimport PyLong_CheckExact
from libc.stdlib cimport calloc
from libcpp cimport bool

cnp.import_array()
cnp.import_ufunc()


cdef extern from "simd/level.hpp" namespace "kanal" nogil:
    cdef enum class Level:
        pass
    const char* level_name(Level level)
    Level core_best_level "kanal::best_level"()
    Level core_active_level "kanal::active_level"()

cdef extern from "simd/elementwise.hpp" namespace "kanal" nogil:
    enum: max_operands

    ctypedef struct CheckedKernel:
        Kernel kernel
        double* lowest
        double* highest

    bool apply_to_one(const CheckedKernel& checked, double* values)

cdef extern from "ufunc_loop.hpp" namespace "kanal":
    cdef cppclass UfuncCall:
        UfuncCall(int threads) except +
        bool possible

    void ufunc_loop(char**, const cnp.npy_intp*, const cnp.npy_intp*, void*)


cdef struct UfuncData:
    CheckedKernel checked
    cnp.PyUFuncGenericFunction loop
    void* loop_data
    char types[max_operands]


def active_level():
    return level_name(core_active_level()).decode()


def best_level():
    return level_name(core_best_level()).decode()


cdef class RawKernel:
    cdef Kernel kernel


cdef dict family(const Kernel* kernels):
    cdef RawKernel raw
    found = {}
    while kernels.name != NULL:
        raw = RawKernel()
        raw.kernel = kernels[0]
        found[kernels.name.decode()] = raw
        kernels += 1
    return found


cdef class KernelUfunc:
    """A kernel as a ufunc, with the range (lowest, highest) that each input must keep to."""

    cdef UfuncData* data
    cdef readonly object ufunc

    def __cinit__(self, RawKernel raw not None, ranges):
        if len(ranges) != raw.kernel.inputs or raw.kernel.run == NULL:
            raise ValueError("give one range for each input of the kernel")
        # NumPy keeps pointers into this, and a ufunc may outlive its wrapper, so it is never freed.
        self.data = <UfuncData*>calloc(1, sizeof(UfuncData))
        if self.data == NULL:
            raise MemoryError
        self.data.checked.kernel = raw.kernel
        for index, (lowest, highest) in enumerate(ranges):
            self.data.checked.lowest[index] = lowest
            self.data.checked.highest[index] = highest
        self.data.loop = <cnp.PyUFuncGenericFunction>ufunc_loop
        self.data.loop_data = &self.data.checked
        for index in range(max_operands):
            self.data.types[index] = cnp.NPY_DOUBLE
        self.ufunc = cnp.PyUFunc_FromFuncAndData(
            &self.data.loop, &self.data.loop_data, self.data.types, 1,
            raw.kernel.inputs, raw.kernel.outputs, cnp.PyUFunc_None,
            <char*>raw.kernel.name, "", 0,
        )

    def scalar(self, tuple arguments not None):
        """The result without NumPy's overhead; None unless all are possible Python numbers."""
        cdef double values[max_operands]
        cdef int index, inputs = self.data.checked.kernel.inputs
        cdef int outputs = self.data.checked.kernel.outputs
        if len(arguments) != inputs:
            return None
        for index in range(inputs):
            value = arguments[index]
            if not (PyFloat_Check(value) or PyLong_CheckExact(value)):
                return None
            values[index] = value
        if not apply_to_one(self.data.checked, values):
            return None
        if outputs == 1:
            return values[inputs]
        return tuple([values[inputs + index] for index in range(outputs)])

    def run(self, tuple arguments not None, dict options not None, int threads):
        """The ufunc's result, and whether every element was possible."""
        cdef UfuncCall* call = new UfuncCall(threads)
        try:
            result = self.ufunc(*arguments, **options)
            return result, call.possible
        finally:
            del call
