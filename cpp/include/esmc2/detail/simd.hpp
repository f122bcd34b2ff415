// The widest vectors of the target processor, through GCC's and Clang's vector extensions.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define ESMC2_INLINE [[gnu::always_inline]] inline

namespace esmc2::detail::simd {

#if defined(__AVX512F__)
inline constexpr int bytes = 64;
#define ESMC2_X86(op) _mm512_##op
#elif defined(__AVX2__)
inline constexpr int bytes = 32;
#define ESMC2_X86(op) _mm256_##op
#elif defined(__SSE2__)
inline constexpr int bytes = 16;
#define ESMC2_X86(op) _mm_##op
#else
inline constexpr int bytes = 16;
#endif

inline constexpr int float_lanes = bytes / 4;
inline constexpr int double_lanes = bytes / 8;

using Doubles [[gnu::vector_size(bytes)]] = double;
using Floats [[gnu::vector_size(bytes)]] = float;
using Ints [[gnu::vector_size(bytes)]] = std::int32_t;
using Words [[gnu::vector_size(bytes)]] = std::uint32_t;
using HalfFloats [[gnu::vector_size(bytes / 2)]] = float;
using HalfInts [[gnu::vector_size(bytes / 2)]] = std::int32_t;

// Unlike memcpy, these accesses alias their own element type only, so loop constants stay in
// registers. They need no more alignment than one element.
template <class T, int Bytes = bytes>
struct Memory {
  typedef T Vector __attribute__((vector_size(Bytes)));
  typedef T Unaligned __attribute__((vector_size(Bytes), aligned(alignof(T))));
};

template <class T, int Bytes = bytes>
ESMC2_INLINE typename Memory<T, Bytes>::Vector load(const T* from) {
  return *reinterpret_cast<const typename Memory<T, Bytes>::Unaligned*>(from);
}

template <class T, class Vector>
ESMC2_INLINE void store(T* to, Vector value) {
  *reinterpret_cast<typename Memory<T, sizeof(Vector)>::Unaligned*>(to) = value;
}

ESMC2_INLINE Doubles splat(double value) { return value - Doubles{}; }
ESMC2_INLINE Floats splat(float value) { return value - Floats{}; }

/// 0, 1, 2, ...
template <class Vector>
ESMC2_INLINE Vector lane_numbers() {
  return []<std::size_t... I>(std::index_sequence<I...>) {
    return Vector{I...};
  }(std::make_index_sequence<sizeof(Vector) / sizeof(Vector{}[0])>());
}

// min and max return their second argument when either is NaN, as the x86 instructions do.
#if defined(ESMC2_X86)
ESMC2_INLINE Doubles min(Doubles a, Doubles b) { return ESMC2_X86(min_pd)(a, b); }
ESMC2_INLINE Doubles max(Doubles a, Doubles b) { return ESMC2_X86(max_pd)(a, b); }
ESMC2_INLINE Floats min(Floats a, Floats b) { return ESMC2_X86(min_ps)(a, b); }
ESMC2_INLINE Floats max(Floats a, Floats b) { return ESMC2_X86(max_ps)(a, b); }
ESMC2_INLINE Floats sqrt(Floats a) { return ESMC2_X86(sqrt_ps)(a); }
ESMC2_INLINE Doubles sqrt(Doubles a) { return ESMC2_X86(sqrt_pd)(a); }
#else
template <class Vector>
ESMC2_INLINE Vector min(Vector a, Vector b) {
  return a < b ? a : b;
}
template <class Vector>
ESMC2_INLINE Vector max(Vector a, Vector b) {
  return a > b ? a : b;
}
template <class Vector>
ESMC2_INLINE Vector sqrt(Vector a) {
  for (std::size_t i = 0; i < sizeof a / sizeof a[0]; ++i) a[i] = std::sqrt(a[i]);
  return a;
}
#endif
#undef ESMC2_X86

/// Reads `double_lanes` floats as doubles. GCC 12 splits the generic conversion in two.
ESMC2_INLINE Doubles load_widened(const float* from) {
  const HalfFloats half = load<float, bytes / 2>(from);
#if defined(__AVX512F__)
  return _mm512_cvtps_pd(half);
#elif defined(__AVX2__)
  return _mm256_cvtps_pd(half);
#else
  return __builtin_convertvector(half, Doubles);
#endif
}

ESMC2_INLINE Doubles to_doubles(HalfInts whole) {
#if defined(__AVX512F__)
  return _mm512_cvtepi32_pd(reinterpret_cast<__m256i>(whole));
#elif defined(__AVX2__)
  return _mm256_cvtepi32_pd(reinterpret_cast<__m128i>(whole));
#else
  return __builtin_convertvector(whole, Doubles);
#endif
}

template <class Half>
ESMC2_INLINE auto join(Half low, Half high) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    return __builtin_shufflevector(low, high, I...);
  }(std::make_index_sequence<float_lanes>());
}

ESMC2_INLINE Floats narrow(Doubles low, Doubles high) {
  return join(__builtin_convertvector(low, HalfFloats), __builtin_convertvector(high, HalfFloats));
}

/// Reads `float_lanes` doubles as floats.
ESMC2_INLINE Floats load_narrowed(const double* from) {
  return narrow(load(from), load(from + double_lanes));
}

/// Plain loads, because the gather instructions are slower on many processors.
template <class T>
ESMC2_INLINE typename Memory<T>::Vector gather(const T* from, const int* indices) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    return typename Memory<T>::Vector{from[indices[I]]...};
  }(std::make_index_sequence<bytes / sizeof(T)>());
}

/// Whether `pick(from, offsets)` exists: a gather from the two vectors that start at `from`.
template <class T>
inline constexpr bool can_pick = bytes == 64 || (bytes == 32 && sizeof(T) == 4);

#if defined(__AVX512F__)
ESMC2_INLINE Floats pick(const float* from, Ints offsets) {
  return _mm512_permutex2var_ps(load(from), reinterpret_cast<__m512i>(offsets),
                                load(from + float_lanes));
}
ESMC2_INLINE Doubles pick(const double* from, HalfInts offsets) {
  const __m512i picks = _mm512_cvtepi32_epi64(reinterpret_cast<__m256i>(offsets));
  return _mm512_permutex2var_pd(load(from), picks, load(from + double_lanes));
}
#elif defined(__AVX2__)
ESMC2_INLINE Floats pick(const float* from, Ints offsets) {
  const auto picks = reinterpret_cast<__m256i>(offsets);
  return _mm256_blendv_ps(_mm256_permutevar8x32_ps(load(from), picks),
                          _mm256_permutevar8x32_ps(load(from + float_lanes), picks),
                          reinterpret_cast<__m256>(offsets << 28));
}
#endif

/// Combines all lanes by halving, which takes log2(lanes) steps.
template <class Vector, class Combine>
ESMC2_INLINE auto reduce(Vector v, Combine combine) {
  constexpr std::size_t half = sizeof(Vector) / sizeof(v[0]) / 2;
  if constexpr (half == 1) {
    return combine(v[0], v[1]);
  } else {
    return [&]<std::size_t... I>(std::index_sequence<I...>) {
      return reduce(combine(__builtin_shufflevector(v, v, I...),
                            __builtin_shufflevector(v, v, (I + half)...)),
                    combine);
    }(std::make_index_sequence<half>());
  }
}

template <class Vector>
ESMC2_INLINE auto sum(Vector v) {
  return reduce(v, [](auto a, auto b) { return a + b; });
}

/// Lane i becomes the combination of lanes 0..i. Zero must be neutral for `combine`.
template <std::size_t Shift = 1, class Vector, class Combine>
ESMC2_INLINE Vector scan(Vector v, Combine combine) {
  constexpr std::size_t lanes = sizeof(Vector) / sizeof(v[0]);
  if constexpr (Shift >= lanes) {
    return v;
  } else {
    const Vector shifted = [&]<std::size_t... I>(std::index_sequence<I...>) {
      return __builtin_shufflevector(Vector{}, v, (I + lanes - Shift)...);
    }(std::make_index_sequence<lanes>());
    return scan<2 * Shift>(combine(v, shifted), combine);
  }
}

template <class Vector>
ESMC2_INLINE Vector splat_last(Vector v) {
  constexpr std::size_t lanes = sizeof(Vector) / sizeof(v[0]);
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    return __builtin_shufflevector(v, v, (0 * I + lanes - 1)...);
  }(std::make_index_sequence<lanes>());
}

}  // namespace esmc2::detail::simd
