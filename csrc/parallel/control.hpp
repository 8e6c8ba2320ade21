// What a caller says about a long job: how many threads, for how long, and when to stop.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <limits>
#include <thread>

namespace kanal {

class Control {
 public:
  // Called about 20 times a second, always on the thread that made the Control, with the share of
  // the job that is done. It returns true to stop the job, and must not throw.
  using Poll = std::function<bool(double done)>;

  explicit Control(int threads = 1, double time_limit = std::numeric_limits<double>::infinity(),
                   Poll poll = nullptr);

  int threads() const { return threads_; }
  double elapsed() const;  // seconds

  // Looks at the clock, and polls when that is due. Any thread may ask; it costs about 30 ns.
  bool should_stop();

  // Whether should_stop() has said yes, so that work may have been left out.
  bool stopped() const { return stopped_.load(std::memory_order_relaxed); }
  void stop() { stopped_.store(true, std::memory_order_relaxed); }

  void report(double done) { done_.store(done, std::memory_order_relaxed); }

  static constexpr double poll_interval = 0.05;

 private:
  int threads_;
  double time_limit_;
  Poll poll_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::thread::id owner_ = std::this_thread::get_id();
  double next_poll_ = poll_interval;
  std::atomic<bool> stopped_{false};
  std::atomic<double> done_{0};
};

}  // namespace kanal
