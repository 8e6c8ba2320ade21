#include "parallel/control.hpp"

#include <algorithm>
#include <utility>

namespace kanal {

Control::Control(int threads, double time_limit, Poll poll)
    : threads_(std::max(threads, 1)), time_limit_(time_limit), poll_(std::move(poll)) {}

double Control::elapsed() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

bool Control::should_stop() {
  if (stopped()) return true;
  const double now = elapsed();
  if (now >= time_limit_) {
    stop();
  } else if (poll_ && std::this_thread::get_id() == owner_ && now >= next_poll_) {
    if (poll_(done_.load(std::memory_order_relaxed))) stop();
    next_poll_ = elapsed() + poll_interval;
  }
  return stopped();
}

}  // namespace kanal
