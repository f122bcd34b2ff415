// Single-precision exp, log and Box-Muller on vectors, good to about 1e-6.
// The polynomials are near minimax, and are written as shallow trees, because these
// kernels wait on latency more than on throughput.
#pragma once

#include <bit>
#include <limits>

#include "esmc2/detail/simd.hpp"

namespace esmc2::detail::simd {

inline constexpr float ln2 = 0.693147181f;

/// e^x = scale · (1 + rise), where the scale is a power of 2. It saturates at e^88, and is zero
/// below about e^-87.7.
struct Exponential {
  Floats scale, rise;

  ESMC2_INLINE Floats value() const { return scale * rise + scale; }
  /// e^x - 1, which keeps its relative precision near 0.
  ESMC2_INLINE Floats less_one() const { return scale * rise + (scale - 1.f); }
};

ESMC2_INLINE Exponential exponential(Floats x) {
  // Adding this rounds to an integer and leaves it, with the exponent's bias, in the low bits.
  constexpr float rounder = 0x1.8p23f + 127;
  x = min(splat(127 * ln2), max(splat(-127 * ln2), x));
  const Floats rounded = x * (1 / ln2) + rounder;
  const Floats f = x * (1 / ln2) - (rounded - rounder), f2 = f * f;
  const Floats tail = (0.0555071383f + 0.0096706336f * f) + 0.00132670719f * f2;
  return {std::bit_cast<Floats>(std::bit_cast<Words>(rounded) << 23),
          (f2 * f) * tail + f * (0.693147008f + 0.240222611f * f)};
}

ESMC2_INLINE Floats exp(Floats x) { return exponential(x).value(); }

/// x = 2^exponent (1 + fraction), with 1 + fraction in [1/√2, √2).
struct Split {
  Floats exponent, fraction;
};

ESMC2_INLINE Split split(Floats x) {
  constexpr std::uint32_t root_half = 0x3f3504f3;
  const Words offset = std::bit_cast<Words>(x) - root_half;
  return {__builtin_convertvector(std::bit_cast<Ints>(offset) >> 23, Floats),
          std::bit_cast<Floats>((offset & 0x7fffff) + root_half) - 1.f};
}

/// log(1 + f) - f, for the fraction of a Split.
ESMC2_INLINE Floats log_curvature(Floats f) {
  const Floats f2 = f * f;
  const Floats low = (-0.500000912f + 0.333341136f * f) + f2 * (-0.249824512f + 0.199290571f * f);
  const Floats high = (-0.171323873f + 0.15984096f * f) - 0.101885865f * f2;
  return f2 * (low + (f2 * f2) * high);
}

/// log x, for finite x > 0.
ESMC2_INLINE Floats log(Floats x) {
  const auto [exponent, fraction] = split(x);
  return (exponent * ln2 + fraction) + log_curvature(fraction);
}

/// The same to 5e-4 of its value.
ESMC2_INLINE Floats rough_log(Floats x) {
  const auto [exponent, f] = split(x);
  return exponent * ln2 + f * (1.f + f * (-0.502398810f + f * (0.350371470f - 0.219993840f * f)));
}

/// log(ratio) - excess, where excess = ratio - 1 was formed without cancellation. Having both
/// keeps the relative error small near 0 and near 1, so counts of millions lose nothing.
ESMC2_INLINE Floats log_less_excess(Floats ratio, Floats excess) {
  const auto [exponent, fraction] = split(ratio);
  const Ints near_one = exponent == 0.f;
  const Floats value = log_curvature(near_one ? excess : fraction) +
                       (near_one ? Floats{} : exponent * ln2 + fraction - excess);
  return ratio <= 0.f ? splat(-std::numeric_limits<float>::infinity()) : value;
}

/// The log of the chance that a standard normal exceeds z, to 1e-5 and however far out z is.
ESMC2_INLINE Floats log_upper_tail(Floats z) {
  const Floats t = 1.f / (1.f + 0.35f * max(-z, z)), t2 = t * t;
  const Floats low = (-1.9687562f + 0.99952036f * t) + t2 * (0.38778879f + 0.0020729019f * t);
  const Floats high = (0.27263023f - 0.88789473f * t) + t2 * (0.66308833f - 0.16159613f * t);
  const Floats beyond = log(t) + (low + (t2 * t2) * high) - 0.5f * z * z;
  return z < 0.f ? log(1.f - exp(beyond)) : beyond;
}

/// The lesser and the greater, which are NaN if either is.
template <class Vector>
ESMC2_INLINE Vector lower(Vector a, Vector b) {
  return a != a ? a : min(a, b);
}
template <class Vector>
ESMC2_INLINE Vector higher(Vector a, Vector b) {
  return a != a ? a : max(a, b);
}

/// x, or NaN if it is negative or infinite.
template <class Vector>
ESMC2_INLINE Vector checked_hazard(Vector x) {
  // 0 · x is NaN for an infinite x, and a true comparison has the bits of a NaN.
  const auto negative = x < Vector{};
  return std::bit_cast<Vector>(std::bit_cast<decltype(x < x)>(x + Vector{} * x) | negative);
}

/// Uniform on [0, 1), from the 24 best bits.
ESMC2_INLINE Floats to_uniform(Words bits) {
  return __builtin_convertvector(std::bit_cast<Ints>(bits >> 8), Floats) * 0x1p-24f;
}

/// The length of a standard normal pair. 31 bits reach 6.66 standard deviations.
ESMC2_INLINE Floats normal_radius(Words bits) {
  const Floats whole = __builtin_convertvector(std::bit_cast<Ints>(bits >> 1), Floats);
  return sqrt(-2.f * log(whole * 0x1p-31f + 0x1p-32f));
}

/// A point drawn uniformly on the unit circle: 31 bits cover the right half, one bit mirrors it.
ESMC2_INLINE std::pair<Floats, Floats> unit_circle(Words bits) {
  const Floats x = __builtin_convertvector(std::bit_cast<Ints>(bits << 1), Floats) * 0x1p-31f;
  const Floats z = x * x, z2 = z * z;
  const Floats sine =
      x * ((1.57079513f - 0.645925721f * z) + z2 * (0.0795000068f - 0.00437058594f * z));
  const Floats cosine = (0.999999953f - 1.2336982f * z) +
                        z2 * ((0.253650674f - 0.0208105152f * z) + 0.000858134467f * z2);
  return {std::bit_cast<Floats>(std::bit_cast<Words>(cosine) ^ (bits & 0x80000000u)), sine};
}

}  // namespace esmc2::detail::simd
