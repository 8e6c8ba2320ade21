// What every pybind11 module needs: arrays in and out, and long jobs without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <exception>
#include <stdexcept>
#include <string>
#include <vector>

#include "parallel/control.hpp"

namespace kanal::bindings {

namespace py = pybind11;

// An argument that NumPy has made contiguous, aligned and native, copying it only if it must.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast |
                                 py::detail::npy_api::NPY_ARRAY_ALIGNED_>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
py::array_t<T> to_array(const std::vector<T>& values) {
  return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

// Raises ValueError. The Python layer gives users better messages; this keeps the process safe.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// Runs job(control) without the GIL. Meanwhile Python's signal handlers run, and so does
// `progress(done)` unless it is None. If that returns true, or the time is up, the job stops early.
// If either raises, the job stops and the exception is raised here. Returns whether the job ran
// to its end.
template <class Job>
bool run_released(int threads, double time_limit, const py::object& progress, Job&& job) {
  std::exception_ptr raised;
  Control control(threads, time_limit, [&](double done) {
    py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      return !progress.is_none() && static_cast<bool>(py::bool_(progress(done)));
    } catch (...) {
      raised = std::current_exception();
      return true;
    }
  });
  {
    py::gil_scoped_release released;
    job(control);
  }
  if (raised) std::rethrow_exception(raised);
  return !control.stopped();
}

}  // namespace kanal::bindings
