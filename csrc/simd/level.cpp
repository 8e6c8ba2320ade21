#include "simd/level.hpp"

#include <cstdlib>
#include <cstring>
#include <initializer_list>

namespace kanal {

const char* level_name(Level level) {
  return level == Level::avx512 ? "avx512" : level == Level::avx2 ? "avx2" : "baseline";
}

Level best_level() {
  if (KANAL_CPU_HAS_AVX512) return Level::avx512;
  if (KANAL_CPU_HAS_AVX2) return Level::avx2;
  return Level::baseline;
}

Level active_level() {
  static const Level active = [] {
    const char* forced = std::getenv("KANAL_SIMD");
    for (Level level : {Level::baseline, Level::avx2}) {
      if (forced && level <= best_level() && !std::strcmp(forced, level_name(level))) return level;
    }
    return best_level();
  }();
  return active;
}

}  // namespace kanal
