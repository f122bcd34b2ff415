// Moves an ensemble along its regression on one variable, with bounded states on the log scale.
#pragma once

#include <span>
#include <vector>

#include "esmc2/detail/log_column.hpp"
#include "esmc2/ensemble.hpp"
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
  /// Moves every column but the memory of y's surprises. Logs do not add up, so each group is
  /// then scaled to its own moved total: nobody is made or lost.
  void move(BasicEnsemble<Real>& x, Regressor on, std::span<const double> bounds,
            std::span<const Group> groups, const Measurement& y) {
    on_ = on, members_ = x.members();
    totals_.resize(x.rows(), std::ssize(groups));
    for (Index g = 0; g < std::ssize(groups); ++g) {
      Real* const total = &totals_(0, g);
      for (Index i = 0; i < x.rows(); i += simd::float_lanes)
        simd::store(total + i, total_of(x, groups[g], i));
      queue(total, -origin_of(x, groups[g]));
    }
    const Index n_states = y.past.empty() ? x.columns() : y.past[0].first_column;
    for (Index j = 0, state = 0; j < x.columns();
         ++j, state = state + 1 < n_states ? state + 1 : 0) {
      if (y.surprises && y.surprises->remembers_in(state)) continue;
      // The source is what infections leave over. Once it is nearly spent its logs differ vastly,
      // and moving them would refill it.
      if (bounds[j] == -infinity || (y.surprises && state == y.surprises->source))
        move_linearly(x.data(j), bounds[j] - x.origin(j));
      else
        queue(x.data(j), bounds[j] - x.origin(j));
    }
    move_queued();
    for (Index g = 0; g < std::ssize(groups); ++g) scale_to(&totals_(0, g), x, groups[g]);
  }

 private:
  struct Queued {
    Real* column;
    LogColumn<Real> scale;
    float slope;
  };

  ESMC2_INLINE static auto total_of(const BasicEnsemble<Real>& x, const Group& group, Index i) {
    simd::Lanes<Real> total{};
    for (Index j : group) total += simd::lanes_at(x.data(j) + i);
    return total;
  }

  static double origin_of(const BasicEnsemble<Real>& x, const Group& group) {
    double total = 0;
    for (Index j : group) total += x.origin(j);
    return total;
  }

  static void scale_to(Real* target, BasicEnsemble<Real>& x, const Group& group) {
    using namespace simd;
    const Index rows = x.rows();
    const auto origin = every<Real>(origin_of(x, group));
    const auto least_total = every<Real>(BasicEnsemble<Real>::is_single ? 1e-20 : 1e-300);
    for (Index i = 0; i < rows; i += float_lanes) {
      const auto wanted = lanes_at(target + i), now = total_of(x, group, i);
      const auto per_head = every<Real>(1) / max(least_total, origin + now);
      const auto factor = (origin + wanted) * per_head, gain = (wanted - now) * per_head;
      for (Index j : group) {
        const auto none = every<Real>(-x.origin(j));
        store(x.data(j) + i, max(none, lanes_at(x.data(j) + i) * factor - none * gain));
      }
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
      over_members(members_, [&, column = c.column, logs = c.scale.logs()](Index i, auto real) {
        products += real(logs(lanes_at(column + i))) * load(deviations + i);
      });
      c.slope = sum(products) * per_square;
    }
    for (const auto [column, scale, slope] : columns) {
      if (scale.is_empty()) continue;
      const auto changed = scale.changed();
      for (Index i = 0, rows = padded(members_); i < rows; i += float_lanes)
        store(column + i, changed(lanes_at(column + i), slope * load(moves + i)));
    }
  }

  void move_linearly(Real* column, double bound) const {
    using namespace simd;
    const float *const deviations = on_.deviations, *const moves = on_.moves;
    const auto first = every<Real>(column[0]), lowest = every<Real>(bound);
    Lanes<Real> products{};
    over_members(members_, [&](Index i, auto real) {
      products += real(lanes_at(column + i) - first) * lanes_as<Real>(deviations + i);
    });
    const auto slope = every<Real>(sum(products) / on_.sum_of_squares);
    for (Index i = 0, rows = padded(members_); i < rows; i += float_lanes)
      store(column + i, max(lowest, lanes_at(column + i) + slope * lanes_as<Real>(moves + i)));
  }

  Regressor on_{};
  Index members_ = 0;
  Columns<Real> totals_;
  std::array<Queued, 12> queued_{};
  std::size_t n_queued_ = 0;
};

}  // namespace esmc2::detail
