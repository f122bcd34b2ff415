// Moves an ensemble along its regression on one variable, with bounded states on the log scale.
#pragma once

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "esmc2/detail/columns.hpp"
#include "esmc2/detail/log_column.hpp"
#include "esmc2/observation.hpp"

namespace esmc2::detail {

/// States whose sum no flow changes.
using Group = std::vector<Index>;

/// The variable's deviations from its mean, and how far each member's variable is to move.
struct Regressor {
  const float *deviations, *moves;
  double sum_of_squares;
};

template <class Real>
class LogRegression {
 public:
  /// Moves every column but the memory of surprises. Logs do not add up, so each group is
  /// then scaled to its own moved total: nobody is made or lost.
  void move(BasicEnsemble<Real>& x, Regressor on, std::span<const double> bounds,
            std::span<const Group> groups, const Measurement& y) {
    on_ = on, members_ = x.members();
    linear_.clear();
    totals_.resize(x.rows(), std::ssize(groups));
    for (Index g = 0; g < std::ssize(groups); ++g) {
      Real* const total = &totals_(0, g);
      add_up(x, groups[g], total);
      queue(total, -origin_of(x, groups[g]));
    }
    const Index n_states = y.past.empty() ? x.columns() : y.past[0].first_column;
    for (Index j = 0, state = 0; j < x.columns();
         ++j, state = state + 1 < n_states ? state + 1 : 0) {
      if (y.surprises && y.surprises->is_memory(state)) continue;
      // The source is what infections leave over. Once it is nearly spent its logs differ vastly,
      // and moving them would refill it.
      if (bounds[j] == -infinity || (y.surprises && state == y.surprises->source))
        linear_.push_back(j);
      else
        queue(x.data(j), bounds[j] - x.origin(j));
    }
    move_queued();
    move_linearly(x, bounds);
    for (Index g = 0; g < std::ssize(groups); ++g) scale_to(&totals_(0, g), x, groups[g]);
  }

 private:
  struct Queued {
    Real* column;
    LogColumn<Real> scale;
    float slope;
  };

  static void add_up(const BasicEnsemble<Real>& x, const Group& group, Real* totals) {
    using namespace simd;
    const Real* const first = x.data(0);
    for (Index i = 0, rows = x.rows(); i < rows; i += row_multiple) {
      Lanes<Real> sums[block_vectors] = {};
      for (Index j : group) {
#pragma GCC unroll 4
        for (int k = 0; k < block_vectors; ++k)
          sums[k] += lanes_at(first + j * rows + i + k * float_lanes);
      }
#pragma GCC unroll 4
      for (int k = 0; k < block_vectors; ++k) store(totals + i + k * float_lanes, sums[k]);
    }
  }

  static double origin_of(const BasicEnsemble<Real>& x, const Group& group) {
    double total = 0;
    for (Index j : group) total += x.origin(j);
    return total;
  }

  /// Overwrites the `wanted` totals.
  void scale_to(Real* wanted, BasicEnsemble<Real>& x, const Group& group) {
    using namespace simd;
    gains_.resize(x.rows());
    Real *const factors = wanted, *const gains = gains_.data();
    add_up(x, group, gains);
    const auto origin = every<Real>(origin_of(x, group));
    const auto least_total = every<Real>(BasicEnsemble<Real>::is_single ? 1e-20 : 1e-300);
    over_rows(x.rows(), [&](Index i) {
      const auto target = lanes_at(wanted + i), now = lanes_at(gains + i);
      const auto per_head = every<Real>(1) / max(least_total, origin + now);
      store(factors + i, (origin + target) * per_head), store(gains + i, (target - now) * per_head);
    });
    for (Index j : group) {
      over_rows(x.rows(), [&, column = x.data(j), none = every<Real>(-x.origin(j))](Index i) {
        const auto scaled = lanes_at(column + i) * lanes_at(factors + i);
        store(column + i, max(none, scaled - none * lanes_at(gains + i)));
      });
    }
  }

  // Each pass over a short column ends in a wait for its sum. Taking the columns through each pass
  // together fills those waits.
  void queue(Real* column, double bound) {
    queued_[n_queued_] = {column, LogColumn<Real>(column, bound, members_), 0};
    if (++n_queued_ == queued_.size()) move_queued();
  }

  void move_queued() {
    using namespace simd;
    const auto columns = std::span(queued_).first(std::exchange(n_queued_, 0));
    const float *const deviations = on_.deviations, *const moves = on_.moves;
    const auto per_square = static_cast<float>(1 / on_.sum_of_squares);
    for (Queued& c : columns) {
      Floats products{};
      c.scale.with_logs([&, column = c.column](auto logs) {
        over_members(members_, [&](Index i, auto real) {
          products += real(logs(lanes_at(column + i))) * load(deviations + i);
        });
      });
      c.slope = sum(products) * per_square;
    }
    for (const Queued& c : columns) {
      if (c.scale.is_empty()) continue;
      c.scale.with_change([&, column = c.column, slope = splat(c.slope)](auto changed) {
        over_rows(padded(members_), [&](Index i) {
          store(column + i, changed(lanes_at(column + i), slope * load(moves + i)));
        });
      });
    }
  }

  void move_linearly(BasicEnsemble<Real>& x, std::span<const double> bounds) const {
    using namespace simd;
    const float *const deviations = on_.deviations, *const moves = on_.moves;
    in_column_groups<4>(std::ssize(linear_), [&]<int N>(Index first) {
      Real* columns[N];
      Lanes<Real> bases[N], slopes[N] = {}, lowest[N];
#pragma GCC unroll 4
      for (int k = 0; k < N; ++k) {
        const Index j = linear_[first + k];
        columns[k] = x.data(j), bases[k] = every<Real>(columns[k][0]);
        lowest[k] = every<Real>(bounds[j] - x.origin(j));
      }
      over_members(members_, [&](Index i, auto real) {
        const auto deviation = lanes_as<Real>(deviations + i);
#pragma GCC unroll 4
        for (int k = 0; k < N; ++k)
          slopes[k] += real(bases[k] - lanes_at(columns[k] + i)) * deviation;
      });
#pragma GCC unroll 4
      for (int k = 0; k < N; ++k)
        slopes[k] = every<Real>(sum(slopes[k]) * (-1 / on_.sum_of_squares));
      over_rows(x.rows(), [&](Index i) {
        const auto move = lanes_as<Real>(moves + i);
#pragma GCC unroll 4
        for (int k = 0; k < N; ++k)
          store(columns[k] + i, max(lowest[k], lanes_at(columns[k] + i) + slopes[k] * move));
      });
    });
  }

  Regressor on_{};
  Index members_ = 0;
  Columns<Real> totals_;
  Column<Real> gains_;
  std::vector<Index> linear_;
  std::array<Queued, 12> queued_{};
  std::size_t n_queued_ = 0;
};

}  // namespace esmc2::detail
