// Carries an ensemble into single precision and back, and chooses each column's origin.
#pragma once

#include <span>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/ensemble.hpp"

namespace esmc2::detail {

/// The least state if the members nearly agree, so that the column holds only their differences.
/// Otherwise 0: rounding is then a million times finer than their spread.
template <class Real>
float best_origin(const BasicEnsemble<Real>& x, Index j) {
  using namespace simd;
  const Real* const column = x.data(j);
  auto low = lanes_at(column), high = low;
  for (Index i = float_lanes; i < x.rows(); i += float_lanes)
    low = min(low, lanes_at(column + i)), high = max(high, lanes_at(column + i));
  const double lowest = x.origin(j) + least(low), highest = x.origin(j) + greatest(high);
  constexpr double nearly = 1.0 / 16;
  return highest - lowest < nearly * lowest ? static_cast<float>(lowest) : 0;
}

inline void recentre(SingleEnsemble& x, Index j) {
  const float origin = best_origin(x, j);
  if (origin == x.origin(j)) return;
  const auto old = static_cast<float>(x.origin(j));
  if (old > 0) x.column(j) = (x.column(j) < -old).select(-old, x.column(j));
  x.column(j) += old - origin;
  x.set_origin(j, origin);
}

/// The flags are one a state, and repeat for any past states.
inline void to_single(const Ensemble& from, SingleEnsemble& to,
                      std::span<const char> may_have_origin) {
  using namespace simd;
  if (to.members() != from.members() || to.columns() != from.columns())
    to = SingleEnsemble(from.members(), from.columns());
  auto flag = may_have_origin.begin();
  for (Index j = 0, rows = from.rows(); j < from.columns(); ++j) {
    if (flag == may_have_origin.end()) flag = may_have_origin.begin();
    to.set_origin(j, *flag++ ? best_origin(from, j) : 0);
    const Wide origin = every<double>(to.origin(j));
    const double* const source = from.data(j);
    float* const target = to.data(j);
    for (Index i = 0; i < rows; i += float_lanes)
      store(target + i, narrow(lanes_at(source + i) - origin));
  }
}

inline void to_double(const SingleEnsemble& from, Ensemble& to, Index n_states) {
  using namespace simd;
  for (Index j = 0, rows = from.rows(); j < from.columns(); ++j) {
    // Emptying a compartment can overshoot by the rounding of its origin.
    const double origin = from.origin(j);
    const Doubles lowest = splat(origin > 0 && j < n_states ? 0 : -infinity);
    const float* const source = from.data(j);
    double* const target = to.data(j);
    for (Index i = 0; i < rows; i += double_lanes)
      store(target + i, max(lowest, origin + load_widened(source + i)));
  }
}

}  // namespace esmc2::detail
