// Brings a wide block of plain pipes close to its answer in single precision, which takes half the
// memory and fills twice the lanes. The exact iterations start from there, and they alone judge.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <memory>
#include <utility>

#include "network/lanes.hpp"
#include "parallel/control.hpp"

namespace kanal::network {

// Gives each array so many items of `width` lanes, out of one piece of memory on a cache line.
template <class T>
std::unique_ptr<T[]> share_out(std::initializer_list<std::pair<T**, int>> arrays, int width) {
  constexpr std::size_t cache_line = 64;
  std::size_t total = 0;
  for (const auto& [array, items] : arrays) total += static_cast<std::size_t>(items) * width;
  std::size_t room = total * sizeof(T) + cache_line;
  std::unique_ptr<T[]> memory(new T[room / sizeof(T)]);
  void* start = memory.get();
  T* next = static_cast<T*>(std::align(cache_line, total * sizeof(T), start, room));
  for (const auto& [array, items] : arrays) {
    *array = next;
    next += static_cast<std::size_t>(items) * width;
  }
  return memory;
}

// Finds the changes of head from assembled equations. False if the control stopped it.
template <class T>
bool find_changes(const NewtonKernels<T>& newton, const Plan& plan, Equations<T>& equations,
                  Control* control) {
  constexpr int columns_at_once = 256;
  for (int begin = 0; begin < plan.free_hubs; begin += columns_at_once) {
    newton.factor(plan, equations, begin, std::min(begin + columns_at_once, plan.free_hubs));
    if (begin > 0 && control && control->should_stop()) return false;
  }
  newton.substitute(plan, equations);
  return true;
}

class Approach {
 public:
  Approach(const Plan& plan, int* position);

  // Starts from lanes at rest with guessed losses. Those that do not come `close_by` stay at rest.
  // False if the control stopped it.
  bool run(Lanes& lanes, Control* control);

  bool close_by[lane_count] = {};
  int steps[lane_count] = {};

 private:
  const Plan& plan_;
  const RoughKernels kernels_;
  const NewtonKernels<float> newton_;
  RoughLanes rough_{};
  std::unique_ptr<float[]> memory_;
};

}  // namespace kanal::network
