// A vector of members in either precision, so that each pass is written once.
#pragma once

#include <type_traits>

#include "esmc2/detail/simd.hpp"
#include "esmc2/types.hpp"

namespace esmc2::detail::simd {

/// As many doubles as `Floats` has lanes.
struct Wide {
  Doubles low, high;
};

template <class Real>
using Lanes = std::conditional_t<std::is_same_v<Real, float>, Floats, Wide>;

ESMC2_INLINE Wide operator+(Wide a, Wide b) { return {a.low + b.low, a.high + b.high}; }
ESMC2_INLINE Wide operator-(Wide a, Wide b) { return {a.low - b.low, a.high - b.high}; }
ESMC2_INLINE Wide operator*(Wide a, Wide b) { return {a.low * b.low, a.high * b.high}; }
ESMC2_INLINE Wide operator/(Wide a, Wide b) { return {a.low / b.low, a.high / b.high}; }
ESMC2_INLINE Wide& operator+=(Wide& a, Wide b) { return a = a + b; }
ESMC2_INLINE Wide min(Wide a, Wide b) { return {min(a.low, b.low), min(a.high, b.high)}; }
ESMC2_INLINE Wide max(Wide a, Wide b) { return {max(a.low, b.low), max(a.high, b.high)}; }
ESMC2_INLINE double sum(Wide v) { return sum(v.low + v.high); }

template <class Vector>
ESMC2_INLINE auto least(Vector v) {
  return reduce(v, [](auto a, auto b) { return a < b ? a : b; });
}
ESMC2_INLINE double least(Wide v) { return least(min(v.low, v.high)); }

template <class Vector>
ESMC2_INLINE auto greatest(Vector v) {
  return reduce(v, [](auto a, auto b) { return a > b ? a : b; });
}
ESMC2_INLINE double greatest(Wide v) { return greatest(max(v.low, v.high)); }

ESMC2_INLINE Floats lanes_at(const float* from) { return load(from); }
ESMC2_INLINE Wide lanes_at(const double* from) { return {load(from), load(from + double_lanes)}; }
ESMC2_INLINE void store(double* to, Wide v) { store(to, v.low), store(to + double_lanes, v.high); }

template <class Real>
ESMC2_INLINE Lanes<Real> every(double value) {
  if constexpr (std::is_same_v<Real, float>) {
    return splat(static_cast<float>(value));
  } else {
    return {splat(value), splat(value)};
  }
}

ESMC2_INLINE Floats narrow(Floats v) { return v; }
ESMC2_INLINE Floats narrow(Wide v) { return narrow(v.low, v.high); }

template <class Real>
ESMC2_INLINE Lanes<Real> lanes_as(const float* from) {
  if constexpr (std::is_same_v<Real, float>) {
    return load(from);
  } else {
    return {load_widened(from), load_widened(from + double_lanes)};
  }
}

template <class Real>
ESMC2_INLINE Lanes<Real> widen(Floats v) {
  float values[float_lanes];
  store(values, v);
  return lanes_as<Real>(values);
}

/// `v` in the first `count` lanes, and `rest` in the others.
ESMC2_INLINE Floats first_of(Floats v, Index count, Floats rest = Floats{}) {
  return lane_numbers<Floats>() < static_cast<float>(count) ? v : rest;
}
ESMC2_INLINE Wide first_of(Wide v, Index count, Wide rest = Wide{Doubles{}, Doubles{}}) {
  const Doubles lanes = lane_numbers<Doubles>();
  return {lanes < static_cast<double>(count) ? v.low : rest.low,
          lanes < static_cast<double>(count - double_lanes) ? v.high : rest.high};
}

/// The vectors in `row_multiple` rows.
inline constexpr int block_vectors = row_multiple / float_lanes;

/// Calls `pass(i)` for the lanes at each row i, up to a multiple of `row_multiple`.
template <class Pass>
ESMC2_INLINE void over_rows(Index rows, Pass pass) {
  for (Index i = 0; i < rows; i += row_multiple) {
#pragma GCC unroll 4
    for (int k = 0; k < block_vectors; ++k) pass(i + k * float_lanes);
  }
}

/// Calls `pass(i, real)` likewise. `real(v, rest = 0)` puts `rest` in the lanes that are padding.
template <class Pass>
ESMC2_INLINE void over_members(Index members, Pass pass) {
  const Index full = members & -row_multiple;
  over_rows(full, [&](Index i) { pass(i, [](auto v, auto...) { return v; }); });
  if (full == members) return;
  over_rows(row_multiple, [&](Index i) {
    pass(full + i,
         [left = members - full - i](auto v, auto... rest) { return first_of(v, left, rest...); });
  });
}

}  // namespace esmc2::detail::simd
