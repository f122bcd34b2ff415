// The passes over whole columns that the filters are made of. `rows` is a padded length.
#pragma once

#include <algorithm>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/ensemble.hpp"

namespace esmc2::detail {

// Moments are taken about the first member, so that no large sums cancel.

/// Writes scale · (column - its mean), with zeros in the padding, and returns scale · mean.
template <class Real>
double centre(const Real* column, double scale, Index members, Real* deviations) {
  using namespace simd;
  const double base = scale * column[0];  // the deviations may overwrite it
  const auto first = every<Real>(column[0]);
  Lanes<Real> total{};
  over_members(members, [&](Index i, auto real) { total += real(lanes_at(column + i) - first); });
  const double offset = sum(total) * (scale / static_cast<double>(members));
  const auto factor = every<Real>(scale), mean = every<Real>(offset);
  over_members(members, [&](Index i, auto real) {
    store(deviations + i, real(factor * (lanes_at(column + i) - first) - mean));
  });
  return base + offset;
}

/// Calls `pass.operator()<N>(first)` on groups of N adjacent columns. A pass that takes several
/// columns at once loads their common operand once, and its sums do not wait on each other.
template <class Pass>
ESMC2_INLINE void in_column_groups(Index columns, Pass pass) {
  Index j = 0;
  for (; j + 5 <= columns; j += 5) pass.template operator()<5>(j);
  for (; j + 2 <= columns; j += 2) pass.template operator()<2>(j);
  if (j < columns) pass.template operator()<1>(j);
}

/// out[j] = factor · Σᵢ x(i, j) deviations[i], for deviations that sum to 0.
template <class Real>
void dot_columns(const BasicEnsemble<Real>& x, const Real* deviations, double factor, double* out) {
  using namespace simd;
  using Vector = typename Memory<Real>::Vector;
  const Index rows = x.rows();
  in_column_groups(x.columns(), [&]<int N>(Index first) {
    const Real* const columns = x.data(first);
    Vector totals[N] = {}, firsts[N];
#pragma GCC unroll 5
    for (int j = 0; j < N; ++j) firsts[j] = splat(columns[j * rows]);
    for (Index i = 0; i < rows; i += sizeof(Vector) / sizeof(Real)) {
      const Vector common = load(deviations + i);
#pragma GCC unroll 5
      for (int j = 0; j < N; ++j) totals[j] += (firsts[j] - load(columns + j * rows + i)) * common;
    }
#pragma GCC unroll 5
    for (int j = 0; j < N; ++j) out[first + j] = -factor * sum(totals[j]);
  });
}

/// x(i, j) = max(bounds[j], x(i, j) + coefficients[j] · shift(i))
template <class Real, class Shift>
void shift_columns(BasicEnsemble<Real>& x, const double* coefficients, const double* bounds,
                   Shift shift) {
  using namespace simd;
  const Index rows = x.rows();
  in_column_groups(x.columns(), [&]<int N>(Index first) {
    Real* const columns = x.data(first);
    Lanes<Real> coefficient[N], bound[N];
#pragma GCC unroll 5
    for (int j = 0; j < N; ++j) {
      coefficient[j] = every<Real>(coefficients[first + j]);
      bound[j] = every<Real>(bounds[first + j] - x.origin(first + j));
    }
    for (Index i = 0; i < rows; i += float_lanes) {
      const Lanes<Real> common = shift(i);
#pragma GCC unroll 5
      for (int j = 0; j < N; ++j) {
        Real* const at = columns + j * rows + i;
        store(at, max(bound[j], lanes_at(at) + coefficient[j] * common));
      }
    }
  });
}

/// to(i, ·) = from(ancestors[i], ·), for ancestors in ascending order.
template <class Real>
void copy_rows(const BasicEnsemble<Real>& from, const int* ancestors, BasicEnsemble<Real>& to) {
  using namespace simd;
  constexpr int lanes = bytes / sizeof(Real);
  const Index rows = from.rows();
  const int last_window = static_cast<int>(rows) - 2 * lanes;
  in_column_groups(from.columns(), [&]<int N>(Index first) {
    const Real* const source = from.data(first);
    Real* const target = to.data(first);
    for (Index i = 0; i < rows; i += lanes) {
      if constexpr (can_pick<Real>) {
        // Sorted ancestors nearly always lie within two vectors, so a shuffle replaces the gather.
        const int lowest = std::min(ancestors[i], last_window);
        if (lowest >= 0 && ancestors[i + lanes - 1] - lowest < 2 * lanes) [[likely]] {
          const auto offsets = load<int, 4 * lanes>(ancestors + i) - lowest;
#pragma GCC unroll 5
          for (int j = 0; j < N; ++j)
            store(target + j * rows + i, pick(source + j * rows + lowest, offsets));
          continue;
        }
      }
#pragma GCC unroll 5
      for (int j = 0; j < N; ++j)
        store(target + j * rows + i, gather(source + j * rows, ancestors + i));
    }
  });
  if constexpr (BasicEnsemble<Real>::is_single) {
    for (Index j = 0; j < from.columns(); ++j) to.set_origin(j, static_cast<Real>(from.origin(j)));
  }
}

}  // namespace esmc2::detail
