// The passes over whole columns that the filters are made of. `rows` is a padded length.
#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/ensemble.hpp"

namespace esmc2::detail {

// Moments are taken about the first member, so that no large sums cancel.

struct Moments {
  double mean, variance;
};

/// The variance has the divisor n - 1.
template <class Real>
Moments moments_of(const Real* column, Index members) {
  using namespace simd;
  Lanes<Real> total{}, squares{};
  over_members(members, [&, first = every<Real>(column[0])](Index i, auto real) {
    const auto below = real(first - lanes_at(column + i));
    total += below, squares += below * below;
  });
  const double n = static_cast<double>(members), offset = sum(total) / n;
  return {column[0] - offset, std::max((sum(squares) - n * offset * offset) / (n - 1), 0.0)};
}

/// Calls `pass.operator()<N>(first)` on groups of N adjacent columns. A pass that takes several
/// columns at once loads their common operand once, and its sums do not wait on each other.
template <int Most = 6, class Pass>
ESMC2_INLINE void in_column_groups(Index columns, Pass pass) {
  Index j = 0;
  for (; j + Most <= columns; j += Most) pass.template operator()<Most>(j);
  [&]<int... N>(std::integer_sequence<int, N...>) {
    ((columns - j == N + 1 ? pass.template operator()<N + 1>(j) : void()), ...);
  }(std::make_integer_sequence<int, Most - 1>());
}

/// In one pass: writes the covariance of each of the first columns with `scale` times column k,
/// and returns the mean of the latter. Centring that one alone is enough: the error then moves a
/// member by no more than its own rounding.
template <class Real>
double covariances(const BasicEnsemble<Real>& x, Index k, double scale, std::span<double> out) {
  using namespace simd;
  const Index rows = x.rows();
  const auto n = static_cast<double>(x.members());
  const Real* const chosen = x.data(k);
  double offset = 0;
  // Each column takes two registers, or four in double precision.
  constexpr int most = BasicEnsemble<Real>::is_single ? 6 : 3;
  in_column_groups<most>(std::ssize(out), [&]<int N>(Index first) {
    const Real* const columns = x.data(first);
    Lanes<Real> total{}, totals[N] = {}, products[N] = {};
    over_members(x.members(), [&, base = every<Real>(chosen[0])](Index i, auto real) {
      const auto common = real(lanes_at(chosen + i) - base);
      total += common;
#pragma GCC unroll 6
      for (int j = 0; j < N; ++j) {
        const auto own = real(lanes_at(columns + j * rows + i));
        totals[j] += own, products[j] += own * common;
      }
    });
    offset = sum(total) * (1 / n);
    const auto factor = scale / (n - 1);
#pragma GCC unroll 6
    for (int j = 0; j < N; ++j)
      out[first + j] = factor * sum(products[j] - totals[j] * every<Real>(offset));
  });
  return scale * (chosen[0] + offset);
}

/// x(i, j) = max(bounds[j], x(i, j) + coefficients[j] · shifts[i]), for each column with a bound.
template <class Real>
void shift_columns(BasicEnsemble<Real>& x, const double* coefficients,
                   std::span<const double> bounds, const Real* shifts) {
  using namespace simd;
  const Index rows = x.rows();
  in_column_groups(std::ssize(bounds), [&]<int N>(Index first) {
    Real* const columns = x.data(first);
    Lanes<Real> coefficient[N], bound[N];
#pragma GCC unroll 6
    for (int j = 0; j < N; ++j) {
      coefficient[j] = every<Real>(coefficients[first + j]);
      bound[j] = every<Real>(bounds[first + j] - x.origin(first + j));
    }
    over_rows(rows, [&](Index i) {
      const Lanes<Real> common = lanes_at(shifts + i);
#pragma GCC unroll 6
      for (int j = 0; j < N; ++j) {
        Real* const at = columns + j * rows + i;
        store(at, max(bound[j], lanes_at(at) + coefficient[j] * common));
      }
    });
  });
}

/// to(i, j) = from(ancestors[i], j) in the first `columns`, for ancestors in ascending order.
template <class Real>
void copy_rows(const BasicEnsemble<Real>& from, const int* ancestors, BasicEnsemble<Real>& to,
               Index columns) {
  using namespace simd;
  constexpr int lanes = bytes / sizeof(Real);
  const Index rows = from.rows();
  const int last_window = static_cast<int>(rows) - 2 * lanes;
  in_column_groups(columns, [&]<int N>(Index first) {
    const Real* const source = from.data(first);
    Real* const target = to.data(first);
    for (Index i = 0; i < rows; i += lanes) {
      if constexpr (can_pick<Real>) {
        // Sorted ancestors nearly always lie within two vectors, so a shuffle replaces the gather.
        const int lowest = std::min(ancestors[i], last_window);
        if (lowest >= 0 && ancestors[i + lanes - 1] - lowest < 2 * lanes) [[likely]] {
          const auto offsets = load<int, 4 * lanes>(ancestors + i) - lowest;
#pragma GCC unroll 6
          for (int j = 0; j < N; ++j)
            store(target + j * rows + i, pick(source + j * rows + lowest, offsets));
          continue;
        }
      }
#pragma GCC unroll 6
      for (int j = 0; j < N; ++j)
        store(target + j * rows + i, gather(source + j * rows, ancestors + i));
    }
  });
  if constexpr (BasicEnsemble<Real>::is_single) {
    for (Index j = 0; j < from.columns(); ++j) to.set_origin(j, static_cast<Real>(from.origin(j)));
  }
}

}  // namespace esmc2::detail
