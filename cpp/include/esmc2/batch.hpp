// A batch of filters, one for each θ-particle: all that an SMC² sampler needs from its inner layer.
#pragma once

#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "esmc2/detail/crew.hpp"
#include "esmc2/detail/history.hpp"

namespace esmc2 {

/// One θ a row.
using Thetas = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

/// log p̂(y₁..yₜ | θ) and its last term, which tempering needs apart.
/// -infinity is a likelihood of zero. NaN says that the model's state stopped being finite.
struct Likelihoods {
  Eigen::ArrayXd total, last;
};

/// Lets proposals begin in mid-series, from stored ensembles.
struct WarmStart {
  /// For each proposal, the values of an ensemble of the batch's shape. Empty for a cold start.
  std::span<const double* const> ensembles;
  /// How many first observations only settle the ensemble, and add nothing to the likelihood.
  std::size_t unscored = 0;
};

/// Where a filter stands when `Batch::follow` shows it.
struct Glimpse {
  /// The threads of one call have different numbers, from 0.
  int thread;
  Index filter;
  /// How many of the call's observations it has taken in.
  Index steps;
  /// A smoother's state of `lag` steps ago, once it has taken more steps than that.
  const PastState* oldest;
};

namespace detail {

inline std::span<const double> row(const Eigen::Ref<const Thetas>& theta, Index m) {
  return {theta.data() + m * theta.outerStride(), static_cast<std::size_t>(theta.cols())};
}

template <Model M>
void check_thetas(const M& model, const Eigen::Ref<const Thetas>& theta) {
  require(theta.rows() > 0, "theta needs at least one row", theta.rows());
  require(theta.cols() == model.n_parameters(), "theta needs one column for each parameter",
          theta.cols());
}

inline void check_members(Index members) {
  require(members >= 2 && members <= most_members, "n_x must be between 2 and 16777216", members);
}

}  // namespace detail

/// Filter m's noise depends only on the call's key and on m. Give each call a key of its own.
template <Model M>
class Batch {
 public:
  Batch(M model, Method method, Index members, Execution execution = {})
      : crew_(std::move(model), std::move(method), std::move(execution)), members_(members) {
    detail::check_members(members);
  }

  Index size() const { return theta_.rows(); }
  Index members() const { return members_; }
  const M& model() const { return crew_.model(); }
  const Thetas& theta() const { return theta_; }
  const Ensemble& ensemble(Index m) const { return ensembles_.at(m); }
  Ensemble& ensemble(Index m) { return ensembles_.at(m); }

  /// Makes the batch a fixed-lag smoother from the next `start`: every update also acts on the last
  /// `lag` states. That is an ensemble Kalman smoother, or for particles their ancestral paths.
  /// Only the first `filters` are smoothed, and no filter's present state depends on that.
  void set_lag(Index lag, Index filters = most_members) {
    detail::require(lag >= 0 && size() == 0,
                    "the lag must not be negative, and must be set before start", lag);
    lag_ = lag, smoothers_ = lag ? filters : 0;
  }

  /// Filter m's members as they were `age` steps ago, given all the observations since.
  Ensemble smoothed(Index m, Index age) const {
    detail::require(age >= 0 && age <= std::min(m < smoothers_ ? lag_ : 0, steps_),
                    "the age must be within the lag and the steps taken", age);
    Ensemble past(members_, model().n_states());
    recall(m, ensemble(m), age ? history_column(steps_ - age) : 0, past);
    return past;
  }

  /// From filter m's ensemble as `follow` shows it: fills `out` with evenly spaced members of the
  /// state that begins at a column, which is 0 for the present.
  template <class Real>
  void recall(Index m, const BasicEnsemble<Real>& x, Index first_column, Ensemble& out) const {
    histories_[m].recall(model(), x, first_column, out);
  }

  /// Starts one filter for each row of theta, from a draw of the initial state.
  void start(const Eigen::Ref<const Thetas>& theta, Key key) {
    detail::check_thetas(model(), theta);
    ensembles_.resize(theta.rows());
    theta_ = theta;
    notes_.assign(size(), {});
    steps_ = 0;
    past_.clear();
    histories_.assign(size(),
                      {lag_ ? (lag_ + 1) * model().n_states() : 0, crew_.is_on_log_scale()});
    proposed_.resize(0);
    crew_.for_each(size(), [&](auto& worker, Index m) {
      worker.start(detail::row(theta_, m), key.with(m), allocated(ensembles_[m], m));
      worker.should_stop(ensembles_[m]);
    });
  }

  /// Takes every filter through one observation, and returns each log p̂(y | past, θ).
  Eigen::ArrayXd advance(const Observation& y, Key key) {
    return follow({&y, 1}, key, [](const Glimpse&, const auto&) {});
  }

  /// The same through several, and their sum. Each filter goes through all before the next begins,
  /// so it stays in cache. `watch(glimpse, ensemble)` sees it before them and after each, in the
  /// precision that it runs in.
  template <class Watch>
  Eigen::ArrayXd follow(std::span<const Observation> series, Key key, Watch watch) {
    return follow(series, key, watch, [&](const Glimpse& at) -> auto& { return series[at.steps]; });
  }

  /// The same, where `as_seen(glimpse)` gives each filter its own form of its next observation,
  /// such as one with other positive scales.
  template <class Watch, class AsSeen>
  Eigen::ArrayXd follow(std::span<const Observation> series, Key key, Watch watch, AsSeen as_seen) {
    for (const Observation& y : series) check_observation(model(), y);
    proposed_.resize(0);
    std::vector<std::vector<PastState>> pasts;
    for (Index t = 0; lag_ && t < std::ssize(series); ++t)
      pasts.push_back(aged_past(steps_ + t, series[t].period));
    Eigen::ArrayXd totals = Eigen::ArrayXd::Constant(size(), -infinity);
    crew_.for_each(size(), [&](auto& worker, Index m) {
      if (!worker.resume(detail::row(theta_, m), key.with(m), notes_[m])) return;
      totals[m] = worker.in_precision(ensembles_[m], [&](auto& x) {
        double total = 0;
        watch(Glimpse{worker.thread, m, 0, nullptr}, std::as_const(x));
        for (Index t = 0; t < std::ssize(series); ++t) {
          const Index step = steps_ + t;
          std::span<const PastState> past;
          if (m < smoothers_)
            past = pasts[t], histories_[m].remember(model(), x, history_column(step));
          worker.filter.set_past(past);
          total +=
              worker.filter.step(x, as_seen(Glimpse{worker.thread, m, t, nullptr}), worker.random);
          const PastState* oldest =
              past.empty() || step < lag_ ? nullptr : &past[(step + 1) % lag_];
          watch(Glimpse{worker.thread, m, t + 1, oldest}, std::as_const(x));
          if (worker.should_stop(ensembles_[m])) break;
        }
        return total;
      });
      worker.note_down(notes_[m]);
    });
    steps_ += std::ssize(series);
    return totals;
  }

  /// Runs a fresh filter over the series for each `wanted` row of theta, and keeps it for `accept`.
  /// The other rows cost nothing and get zero likelihood.
  Likelihoods propose(const Eigen::Ref<const Thetas>& theta, const Mask& wanted,
                      std::span<const Observation> series, Key key, WarmStart warm = {}) {
    detail::check_thetas(model(), theta);
    detail::require(theta.rows() == size() && wanted.size() == size(),
                    "a proposal needs one row for each filter", theta.rows());
    for (const Observation& y : series) check_observation(model(), y);
    proposed_.resize(0);
    detail::require(warm.ensembles.empty() || std::ssize(warm.ensembles) == size(),
                    "a warm start needs one ensemble for each filter", warm.ensembles.size());
    detail::require(warm.unscored <= series.size(), "unscored must not exceed the series",
                    warm.unscored);
    detail::require(lag_ == 0, "a smoother cannot propose; its lag must be 0", lag_);
    spares_.resize(size());
    Likelihoods result{Eigen::ArrayXd::Constant(size(), -infinity),
                       Eigen::ArrayXd::Constant(size(), -infinity)};
    const detail::Course course = crew_.course(series, warm.unscored, key);
    crew_.for_each(size(), [&](auto& worker, Index m) {
      if (!wanted[m]) return;
      std::tie(result.total[m], result.last[m]) =
          worker.run(course, m, detail::row(theta, m), allocated(spares_[m], m),
                     warm.ensembles.empty() ? nullptr : warm.ensembles[m]);
    });
    proposed_theta_ = theta;
    proposed_ = result.total.isFinite();
    return result;
  }

  /// Replaces the chosen filters, θ and ensemble together, by those of the last `propose`.
  void accept(const Mask& accepted) {
    detail::require(accepted.size() == size() && proposed_.size() == size(),
                    "accept must follow propose, with one flag for each filter", accepted.size());
    const Index impossible = (accepted && !proposed_).count();
    detail::require(impossible == 0, "no proposal of zero likelihood can be accepted", impossible);
    for (Index m = 0; m < size(); ++m) {
      if (!accepted[m]) continue;
      std::swap(ensembles_[m], spares_[m]);
      theta_.row(m) = proposed_theta_.row(m);
      notes_[m].clear();
    }
    proposed_.resize(0);
  }

  /// Filter m becomes a copy of filter `ancestors[m]`. The batch may change size.
  void resample(const Eigen::Ref<const Eigen::ArrayXi>& ancestors) {
    detail::require(ancestors.size() > 0, "resampling needs at least one ancestor", 0);
    for (int a : ancestors)
      detail::require(a >= 0 && a < size(), "an ancestor must be the index of a filter", a);
    detail::require(smoothers_ == 0 || smoothers_ >= std::max(size(), ancestors.size()),
                    "resampling needs all filters to be smoothed, or none", smoothers_);
    proposed_.resize(0);
    spares_.resize(ancestors.size());
    crew_.for_each(ancestors.size(),
                   [&](auto&, Index m) { spares_[m] = ensembles_[ancestors[m]]; });
    theta_ = Thetas(theta_(ancestors, Eigen::seqN(0, theta_.cols())));
    std::swap(ensembles_, spares_);
    notes_.assign(size(), {});
    const auto old = std::exchange(histories_, {});
    for (int a : ancestors) histories_.push_back(old[a]);
  }

  /// The model's outputs, then each stream's mean, as columns. Row m · members() + i is member i
  /// of filter m. `time` is that of the state, `age` steps ago. A filter that lacks it gives NaN.
  Eigen::ArrayXXd outputs(double time, Index age = 0)
    requires ReportingModel<M>
  {
    const Index n_outputs = model().n_outputs();
    Eigen::ArrayXXd all(size() * members_, n_outputs + model().n_streams());
    crew_.for_each(size(), [&](auto& worker, Index m) {
      M& model = worker.filter.model();
      auto block = all.middleRows(m * members_, members_);
      if ((age > 0 && lag_ && m >= smoothers_) || !model.set_parameters(detail::row(theta_, m))) {
        block.setConstant(missing);
        return;
      }
      if (worker.scratch.columns() != n_outputs) worker.scratch = Ensemble(members_, n_outputs);
      const Ensemble x = smoothed(m, age);
      model.report(x, time, worker.scratch);
      block.leftCols(n_outputs) = worker.scratch.values().topRows(members_);
      for (Index s = 0; s < model.n_streams(); ++s) {
        const Stream stream = model.stream(s);
        for (Index i = 0; i < members_; ++i)
          block(i, n_outputs + s) = stream.in_units(x.data(stream.column)[i]);
      }
    });
    return all;
  }

 private:
  Ensemble& allocated(Ensemble& x, Index m) const {
    const Index copies = m < smoothers_ ? lag_ + 1 : 1;
    if (x.members() != members_) x = Ensemble(members_, copies * model().n_states());
    return x;
  }

  Index history_column(Index step) const { return (1 + step % lag_) * model().n_states(); }

  const std::vector<PastState>& aged_past(Index step, Period period) {
    past_.resize(std::min(step + 1, lag_));
    past_[step % lag_] = {history_column(step), 0};
    for (PastState& state : past_) state.days_ago += period.end - period.start;
    return past_;
  }

  detail::Crew<M> crew_;
  Index members_, lag_ = 0, smoothers_ = 0, steps_ = 0;
  Thetas theta_, proposed_theta_;
  std::vector<Ensemble> ensembles_, spares_;
  std::vector<detail::History> histories_;
  std::vector<detail::ThetaNote> notes_;
  std::vector<PastState> past_;
  Mask proposed_;
};

/// One estimate of log p(series | θ) for each row of theta, in the memory of one ensemble a thread.
template <Model M>
Eigen::ArrayXd log_likelihood(const M& model, const Method& method, Index members,
                              const Eigen::Ref<const Thetas>& theta,
                              std::span<const Observation> series, Key key,
                              Execution execution = {}) {
  detail::check_members(members);
  detail::check_thetas(model, theta);
  for (const Observation& y : series) check_observation(model, y);
  Eigen::ArrayXd totals(theta.rows());
  detail::Crew<M> crew(model, method, std::move(execution));
  const detail::Course course = crew.course(series, 0, key);
  crew.for_each(theta.rows(), [&](auto& worker, Index m) {
    if (worker.scratch.members() == 0) worker.scratch = Ensemble(members, model.n_states());
    totals[m] = worker.run(course, m, detail::row(theta, m), worker.scratch).first;
  });
  return totals;
}

}  // namespace esmc2
