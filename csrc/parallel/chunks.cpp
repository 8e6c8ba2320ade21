#include "parallel/chunks.hpp"

#include <algorithm>
#include <future>
#include <system_error>
#include <vector>

namespace kanal {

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
      others.push_back(std::async(std::launch::async, take_chunks, worker));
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
