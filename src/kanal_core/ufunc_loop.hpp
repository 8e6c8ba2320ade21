// The inner loop that every kernel's NumPy ufunc shares.
#pragma once

#include <Python.h>
#include <numpy/npy_common.h>

#include <cfenv>
#include <exception>

#include "simd/elementwise.hpp"

namespace kanal {

// NumPy hands a loop no options, so a call leaves them here, for the loops on its own thread.
class UfuncCall {
 public:
  explicit UfuncCall(int threads) : control(threads, HUGE_VAL, check_signals), outer_(current) {
    current = this;
  }
  ~UfuncCall() { current = outer_; }

  Control control;
  bool possible = true;
  static inline thread_local UfuncCall* current = nullptr;

 private:
  // The exception of a signal handler stays set, and NumPy raises it after the loop.
  static bool check_signals(double) {
    const PyGILState_STATE state = PyGILState_Ensure();
    const bool raised = PyErr_CheckSignals() != 0;
    PyGILState_Release(state);
    return raised;
  }

  UfuncCall* outer_;
};

inline void raise_from_loop(PyObject* type, const char* message) {
  const PyGILState_STATE state = PyGILState_Ensure();
  if (!PyErr_Occurred()) PyErr_SetString(type, message);
  PyGILState_Release(state);
}

inline void ufunc_loop(char** operands, const npy_intp* count, const npy_intp* strides,
                       void* data) {
  const auto& checked = *static_cast<const CheckedKernel*>(data);
  try {
    if (UfuncCall* call = UfuncCall::current) {
      call->possible &= apply(checked, operands, strides, *count, call->control);
    } else if (Control alone; !apply(checked, operands, strides, *count, alone)) {
      // A lazy array runs the ufunc after the call that could have named the index has returned.
      raise_from_loop(PyExc_ValueError, "impossible input; compute the array first to see where");
    }
  } catch (const std::exception& error) {
    raise_from_loop(PyExc_RuntimeError, error.what());
  }
  // Lanes whose values are thrown away raise flags, of which NumPy would warn.
  std::feclearexcept(FE_ALL_EXCEPT);
}

}  // namespace kanal
