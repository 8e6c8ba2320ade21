#include "parallel/chunks.hpp"

#include <algorithm>
#include <future>
#include <system_error>
#include <vector>

#if defined(__linux__)
#include <sched.h>
#endif

namespace kanal {
namespace {

// Some kernels leave a new thread on its parent's core for longer than a whole call lasts. So each
// of our own threads keeps off the core on which the caller was. The caller is left as it is.
#if defined(__linux__)
int current_core() { return sched_getcpu(); }

void keep_off(int core) {
  cpu_set_t cores;
  if (core < 0 || core >= CPU_SETSIZE || sched_getaffinity(0, sizeof cores, &cores) != 0) return;
  CPU_CLR(core, &cores);
  if (CPU_COUNT(&cores) > 0) sched_setaffinity(0, sizeof cores, &cores);
}
#else
int current_core() { return -1; }
void keep_off(int) {}
#endif

}  // namespace

int worker_count(std::size_t count, std::size_t chunk_size, const Control& control) {
  const std::size_t chunks = (count + chunk_size - 1) / chunk_size;
  return static_cast<int>(std::clamp<std::size_t>(chunks, 1, control.threads()));
}

void for_each_chunk(std::size_t count, std::size_t chunk_size, Control& control,
                    const ChunkWork& work, double from, double to) {
  std::atomic<std::size_t> next{0};
  const auto take_chunks = [&](int worker) {
    try {
      for (std::size_t begin; (begin = next.fetch_add(chunk_size)) < count;) {
        if (control.should_stop()) return;
        if (to > from) control.report(from + (to - from) * double(begin) / double(count));
        work(begin, std::min(count, begin + chunk_size), worker);
      }
    } catch (...) {
      control.stop();
      throw;
    }
  };

  // A future from std::async joins its thread when it goes, also on the way out of an exception.
  std::vector<std::future<void>> others;
  for (int worker = 1; worker < worker_count(count, chunk_size, control); ++worker) {
    try {
      others.push_back(std::async(std::launch::async, [&, worker, core = current_core()] {
        keep_off(core);
        take_chunks(worker);
      }));
    } catch (const std::system_error&) {
      break;  // The system has no more threads to give; those running do all the work.
    }
  }
  take_chunks(0);
  const std::chrono::duration<double> interval(Control::poll_interval);
  for (auto& other : others) {
    while (other.wait_for(interval) != std::future_status::ready) control.should_stop();
    other.get();
  }
}

}  // namespace kanal
