// The choice of vector level at run time.
//
// A *.simd.cpp file is compiled once for each level, and puts all its code in the namespace
// kanal::KANAL_LEVEL. It must use no template or inline function from outside that namespace
// (std::vector, std::min): the linker keeps one copy of each, and could give an old CPU the AVX-512
// one. So it takes plain structs and pointers, and its caller owns the memory.
#pragma once

#include "simd/compiler.hpp"

namespace kanal {

enum class Level { baseline, avx2, avx512 };

const char* level_name(Level level);

// The highest level that this build and this CPU both have.
Level best_level();

// The level that the environment variable KANAL_SIMD names if the CPU has it, or else the best.
Level active_level();

}  // namespace kanal

// Inside namespace kanal: declares a function of a *.simd.cpp file at every level.
#define KANAL_AT_EVERY_LEVEL(...) \
  namespace baseline {            \
  __VA_ARGS__;                    \
  }                               \
  namespace avx2 {                \
  __VA_ARGS__;                    \
  }                               \
  namespace avx512 {              \
  __VA_ARGS__;                    \
  }

// The active level's build of such a function. Use it in the core's own *.cpp files only.
#if KANAL_X86_LEVELS
#define KANAL_DISPATCH(name)                                           \
  (kanal::active_level() == kanal::Level::avx512 ? kanal::avx512::name \
   : kanal::active_level() == kanal::Level::avx2 ? kanal::avx2::name   \
                                                 : kanal::baseline::name)
#else
#define KANAL_DISPATCH(name) (kanal::baseline::name)
#endif
