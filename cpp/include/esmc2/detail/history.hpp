// The earlier states that a smoother carries in further columns of each ensemble.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "esmc2/detail/origins.hpp"
#include "esmc2/model.hpp"

namespace esmc2::detail {

/// One filter's past. For `LogEnkf` it keeps logs, which every update then moves linearly: that is
/// six times cheaper than taking them anew. Bounds and totals are restored when a state is read.
class History {
 public:
  History(Index columns = 0, bool keeps_logs = false)
      : keeps_logs_(keeps_logs), is_log_(columns, false) {}

  /// Copies the present state to the columns from `first` on.
  template <Model M, class Real>
  void remember(const M& model, BasicEnsemble<Real>& x, Index first) {
    std::copy_n(x.data(0), model.n_states() * x.rows(), x.data(first));
    for (Index j = 0; j < model.n_states(); ++j) {
      if constexpr (BasicEnsemble<Real>::is_single)
        x.set_origin(first + j, static_cast<Real>(x.origin(j)));
      // Members that nearly agree lose nothing by a linear move, and an empty one has no log.
      is_log_[first + j] = keeps_logs_ && model.lower_bound(j) == 0 && x.origin(j) == 0 &&
                           x.column(j).minCoeff() > 1e-30 && best_origin(x, j) == 0;
      if (is_log_[first + j]) x.column(first + j) = x.column(j).log();
    }
  }

  /// Fills `out` with evenly spaced members of the state in the columns from `first` on, because
  /// resampling puts copies side by side.
  template <Model M, class Real>
  void recall(const M& model, const BasicEnsemble<Real>& x, Index first, Ensemble& out) const {
    const Index n = out.members(), stride = x.members() / n;
    const auto read = [&](Index j) {
      return x.origin(j) + x.column(j)(Eigen::seqN(0, n, stride)).template cast<double>();
    };
    const bool is_loose = keeps_logs_ && first > 0;
    for (Index j = 0; j < out.columns(); ++j) {
      auto column = out.column(j).head(n);
      column = read(first + j);
      if (is_loose && is_log_[first + j]) column = column.exp();
      if (const double bound = model.lower_bound(j); is_loose || x.origin(first + j) != 0)
        column = (column < bound).select(bound, column);
    }
    if constexpr (ConservingModel<M>) {
      for (const auto& group : model.conserved_groups()) {
        if (!is_loose) break;
        Eigen::ArrayXd now = Eigen::ArrayXd::Zero(n), then = now;
        for (Index j : group) now += read(j), then += out.column(j).head(n);
        now /= then.max(1e-300);
        for (Index j : group) out.column(j).head(n) *= now;
      }
    }
    out.values().bottomRows(out.rows() - n).rowwise() = out.values().row(0).eval();
  }

 private:
  bool keeps_logs_;
  std::vector<bool> is_log_;
};

}  // namespace esmc2::detail
