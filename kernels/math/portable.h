#pragma once

// Everything under kernels/math/ is written once, for CUDA threads, SIMD lanes and plain host code.
// A number type `T` offers arithmetic, construction from float, and the functions below.

#include <cmath>
#include <cstdlib>

// Forced inlining is what lets these templates take on the instruction set of the kernel that calls them.
#ifdef __CUDACC__
#define TT_INLINE __host__ __device__ __forceinline__
#define TT_UNROLL _Pragma("unroll")
#define TT_UNROLL_SHORT _Pragma("unroll")
#elif !defined(TT_INLINE)
#define TT_INLINE inline __attribute__((always_inline))
#define TT_UNROLL _Pragma("GCC unroll 18")
#define TT_UNROLL_SHORT _Pragma("GCC unroll 3")
#endif

// Opens a loop that reads much from shared memory, so that nvcc does not hold all of that in registers.
#ifdef __CUDA_ARCH__
#define TT_RELOAD asm volatile("" ::: "memory");
#else
#define TT_RELOAD
#endif

namespace truetrack::kernels {

template <class T>
TT_INLINE T select(bool condition, const T& yes, const T& no) {
  return condition ? yes : no;
}
template <class T>
TT_INLINE T smaller(const T& a, const T& b) {
  return select(a < b, a, b);
}
template <class T>
TT_INLINE T larger(const T& a, const T& b) {
  return select(a > b, a, b);
}
template <class T>
TT_INLINE T square(const T& a) {
  return a * a;
}
/// Not `larger(a, -a)`: ptxas 13.0 drops the negation when it fuses two integer maxima for sm_90.
TT_INLINE int magnitude(int a) { return abs(a); }
TT_INLINE bool both(bool a, bool b) { return a && b; }
TT_INLINE float root(float a) { return sqrtf(a); }
TT_INLINE double root(double a) { return sqrt(a); }

/// std::array, for device code too.
template <class T, int N>
struct Array {
  T values[N];  // NOLINT(modernize-avoid-c-arrays)
  TT_INLINE constexpr T& operator[](int i) { return values[i]; }
  TT_INLINE constexpr const T& operator[](int i) const { return values[i]; }
};

}  // namespace truetrack::kernels
