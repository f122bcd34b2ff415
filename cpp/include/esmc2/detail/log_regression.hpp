// Moves an ensemble along its regression on one variable, with bounded states on the log scale.
#pragma once

#include <span>
#include <vector>

#include "esmc2/detail/columns.hpp"
#include "esmc2/detail/simd_math.hpp"
#include "esmc2/surprises.hpp"

namespace esmc2::detail {

/// States whose sum no flow changes.
using Group = std::vector<Index>;

/// A column above a bound, as log((x - bound + offset) / centre).
class LogColumn {
 public:
  LogColumn(const double* column, double bound, Index members) : shift_(-bound) {
    using namespace simd;
    const auto n = static_cast<double>(members);
    Doubles total{}, empties{};
    Index i = 0;
    for (; i + double_lanes <= members; i += double_lanes) {
      total += load(column + i);
      empties += load(column + i) <= bound ? splat(1.0) : Doubles{};
    }
    double empty = sum(empties);
    for (mean_ = sum(total); i < members; ++i) mean_ += column[i], empty += column[i] <= bound;
    mean_ = mean_ / n - bound;
    // An empty member has no log. The more there are, the nearer to linear the scale becomes.
    offset_ = empty > 0 ? mean_ * std::sqrt(empty / n) : 0;
    shift_ += offset_;
    scale_ = 1 / (mean_ + offset_);
  }

  double mean() const { return mean_; }
  bool has_empty_members() const { return offset_ > 0; }
  bool is_empty() const { return !(mean_ > 1e-250); }

  /// A ratio near 1 keeps its precision, so a few cases among 1e9 people still count.
  ESMC2_INLINE simd::Floats logs(const double* at) const {
    using namespace simd;
    constexpr float least_ratio = 1e-12f;
    const Doubles low = (load(at) + shift_) * scale_,
                  high = (load(at + double_lanes) + shift_) * scale_;
    const auto [exponent, fraction] = split(max(splat(least_ratio), narrow(low, high)));
    const Floats precise = exponent == 0.f ? narrow(low - 1, high - 1) : fraction;
    return (exponent * ln2 + precise) + log_curvature(precise);
  }

  ESMC2_INLINE void add_to_logs(double* at, simd::Floats change, double bound) const {
    using namespace simd;
    constexpr float series_below = 0.03f;  // where the series is the more precise
    const Ints small = change * change < series_below * series_below;
    const Floats series = change + change * change * (0.5f + change * (1.f / 6));
    float gained[float_lanes], kept[float_lanes];
    store(gained, small ? series : exp(change));
    store(kept, small ? splat(1.f) : Floats{});
    for (int k = 0; k < float_lanes; k += double_lanes) {
      const Doubles factor = load_widened(kept + k) + load_widened(gained + k);
      store(at + k, max(splat(bound), (load(at + k) + shift_) * factor - shift_));
    }
  }

 private:
  double shift_, mean_, offset_, scale_;
};

class LogRegression {
 public:
  /// `deviations` of the variable from its mean, zero in the padding; and how far each member's
  /// variable is to move. Both must outlive the calls that follow.
  void aim(const Eigen::ArrayXf& deviations, const Eigen::ArrayXf& moves) {
    deviations_ = deviations.data(), moves_ = moves.data();
    sum_of_squares_ = deviations.square().sum();
  }

  /// Moves every column but the memory of any `surprises`. Logs do not add up, so each group is
  /// then scaled to its own moved total: nobody is made or lost.
  void move(Ensemble& x, std::span<const double> bounds, std::span<const Group> groups,
            const Surprises* surprises) {
    totals_.resize(x.rows(), std::ssize(groups));
    for (Index g = 0; g < std::ssize(groups); ++g) {
      add_up(x, groups[g], totals_.col(g));
      move_logs(totals_.col(g).data(), 0, x.members());
    }
    for (Index j = 0; j < x.columns(); ++j) {
      if (surprises && j >= surprises->memory && j < surprises->memory + Surprises::memory_columns)
        continue;
      // The source is what infections leave over. Once it is nearly spent its logs differ vastly,
      // and moving them would refill it.
      if (bounds[j] == -infinity || (surprises && j == surprises->source))
        move_linearly(x, j, bounds[j]);
      else
        move_logs(x.data(j), bounds[j], x.members());
    }
    moved_total_.resize(x.rows());
    for (Index g = 0; g < std::ssize(groups); ++g) {
      add_up(x, groups[g], moved_total_);
      moved_total_ = totals_.col(g) / moved_total_.max(1e-300);
      for (Index j : groups[g]) x.column(j) *= moved_total_;
    }
  }

 private:
  static void add_up(const Ensemble& x, const Group& group, Eigen::Ref<Eigen::ArrayXd> total) {
    total.setZero();
    for (Index j : group) total += x.column(j);
  }

  void move_logs(double* column, double bound, Index members) const {
    using namespace simd;
    const LogColumn scale(column, bound, members);
    if (scale.is_empty()) return;
    const Index rows = padded(members);
    Floats products{};
    for (Index i = 0; i < rows; i += float_lanes) {
      const Floats deviation = load(deviations_ + i);
      products += deviation == 0.f ? Floats{} : scale.logs(column + i) * deviation;
    }
    const auto slope = static_cast<float>(sum(products) / sum_of_squares_);
    for (Index i = 0; i < rows; i += float_lanes)
      scale.add_to_logs(column + i, slope * load(moves_ + i), bound);
  }

  void move_linearly(Ensemble& x, Index j, double bound) const {
    using namespace simd;
    double* const column = x.data(j);
    const double first = column[0];
    const double products = sum_over(x.rows(), [&](Index i) {
      const Doubles deviation = load_widened(deviations_ + i);
      return deviation == 0.0 ? Doubles{} : (load(column + i) - first) * deviation;
    });
    const double slope = products / sum_of_squares_;
    for (Index i = 0; i < x.rows(); i += double_lanes)
      store(column + i, max(splat(bound), load(column + i) + slope * load_widened(moves_ + i)));
  }

  const float *deviations_ = nullptr, *moves_ = nullptr;
  double sum_of_squares_ = 0;
  Eigen::ArrayXXd totals_;
  Eigen::ArrayXd moved_total_;
};

}  // namespace esmc2::detail
