// One filter: a model joined with a way to assimilate observations.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "esmc2/detail/drift.hpp"
#include "esmc2/detail/origins.hpp"
#include "esmc2/filters/bootstrap.hpp"
#include "esmc2/filters/count_enkf.hpp"
#include "esmc2/filters/enkf.hpp"
#include "esmc2/filters/log_enkf.hpp"
#include "esmc2/model.hpp"

namespace esmc2 {

using Method = std::variant<Enkf, Bootstrap, CountEnkf, LogEnkf>;

/// Refuses an observation that does not suit the model, before any state changes.
template <Model M>
void check_observation(const M& model, const Observation& y) {
  using detail::require;
  require(std::ssize(y.readings) == model.n_streams(),
          "an observation needs one reading for each stream", y.readings.size());
  const double days = y.period.end - y.period.start;
  require(days > 0 && days <= 1e6, "a period must last more than 0 and at most 1e6 days", days);
  for (Index s = 0; s < model.n_streams(); ++s) {
    const Reading& reading = y.readings[s];
    if (std::isnan(reading.value)) continue;
    const Law law = model.stream(s).law;
    require(std::isfinite(reading.value), "a reading must be finite, or NaN if missing",
            reading.value);
    require(reading.scale > 0 && reading.scale < infinity,
            "a reading's scale must be positive and finite", reading.scale);
    require(reading.extra_dispersion >= 0, "extra_dispersion must not be negative",
            reading.extra_dispersion);
    require(law == Law::gaussian || reading.value >= 0, "a count must not be negative",
            reading.value);
    const auto [grain, rounding, limit] = reading.coarseness;
    require(grain >= 0 && rounding >= 0 && limit >= 0 && grain + rounding + limit < infinity,
            "a reading's coarseness must be finite and not negative", grain + rounding + limit);
    require(law != Law::share || reading.value <= model.stream(s).whole,
            "a share must not exceed its whole", reading.value);
    require(law != Law::binomial || reading.value <= reading.scale,
            "a binomial count must not exceed its sample size", reading.value);
  }
}

/// Holds the model, the method and their scratch space, but not the ensemble, so that one filter
/// can serve many θ in turn. Observations are not checked here: see `check_observation`.
template <Model M>
class Filter {
 public:
  Filter(M model, Method method) : model_(std::move(model)), method_(std::move(method)) {
    for (Index j = 0; std::holds_alternative<LogEnkf>(method_) && j < model_.n_states(); ++j)
      if (model_.lower_bound(j) == -infinity && walks_.size() < 2) walks_.push_back(j);
    carried_ = model_.n_states();
    if constexpr (requires { model_.n_carried(); }) carried_ = model_.n_carried();
    if constexpr (SinglePrecisionModel<M>) {
      for (Index j = 0; j < model_.n_states(); ++j)
        may_have_origin_.push_back(model_.may_be_large(j));
      for (Index s = 0; s < model_.n_streams(); ++s)
        may_have_origin_[model_.stream(s).column] = false;
    }
  }

  M& model() { return model_; }
  const Method& method() const { return method_; }

  /// Where the ensembles of the coming updates hold earlier states. The span must outlive those.
  void set_past(std::span<const PastState> past) { past_ = past; }

  /// Copies an ensemble into single precision, for the calls below.
  void narrow(const Ensemble& from, SingleEnsemble& to) const
    requires SinglePrecisionModel<M>
  {
    detail::to_single(from, to, may_have_origin_);
  }

  /// The forecast step alone.
  template <class Real>
  void propagate(BasicEnsemble<Real>& x, const Observation& y, Random& random) {
    // A Kalman filter has too few members for rare events, and allows for them in its update.
    const bool draws_events = std::holds_alternative<Bootstrap>(method_);
    const double days = y.period.end - y.period.start;
    bool has_turned = false, drifts = false;
    for (Index s = 0; s < model_.n_streams(); ++s) {
      const Stream stream = model_.stream(s);
      if (y.readings[s].restarts)
        std::fill_n(x.data(stream.column), stream.sums * x.rows(), Real{});
      drifts |= has_ascertainment(stream);
      if (!stream.surprises || !draws_events) continue;
      if (!std::exchange(has_turned, true)) detail::draw_turns(*stream.surprises, x, days, random);
      detail::draw_shifts(*stream.surprises, x, days, random);
    }
    if (!walks_.empty() && x.members() >= detail::NoiseBalance::fewest_members) {
      balance_.avoid(x.data(walks_.front()), x.data(walks_.back()), x.members());
      random.balance(&balance_);
    }
    const std::unique_ptr<Random, void (*)(Random*)> reset(&random,
                                                           [](Random* r) { r->balance(nullptr); });
    model_.advance(x, y.period, random);
    if (drifts) random.balance(nullptr), drift(x, y, random);
  }

  /// The update step alone. Returns log p̂(y | past), which is 0 when every reading is missing,
  /// -infinity when the estimate is zero and NaN when the state is no longer finite.
  template <class Real>
  double update(BasicEnsemble<Real>& x, const Observation& y, Random& random) {
    return update<Real>(x, y, random, x.columns(), nullptr);
  }

  template <class Real>
  double step(BasicEnsemble<Real>& x, const Observation& y, Random& random) {
    propagate(x, y, random);
    return update(x, y, random);
  }

  /// Every step of a series, until the likelihood is zero or `should_stop()` is true.
  /// Returns the log-likelihood and its last term.
  template <class ShouldStop, class Real>
  std::pair<double, double> run(BasicEnsemble<Real>& x, std::span<const Observation> series,
                                Random& random, ShouldStop should_stop) {
    double total = 0, last = 0;
    detail::DeferredUpdate<Real> deferred;
    for (std::size_t t = 0; t < series.size() && std::isfinite(total) && !should_stop(); ++t) {
      if (t % steps_between_origins == steps_between_origins - 1) renew_origins(x);
      if (!deferred) propagate(x, series[t], random);
      constexpr bool can_defer = detail::TakesDeferredUpdates<M, Real>;
      if constexpr (can_defer) {
        if (deferred)
          model_.advance_after(std::exchange(deferred, {}), x, series[t].period, random);
      }
      const bool sums_end = t + 1 < series.size() && restarts_every_sum(series[t + 1]);
      const Index kept = sums_end && x.columns() == model_.n_states() ? carried_ : x.columns();
      total += last =
          update(x, series[t], random, kept, can_defer && sums_end ? &deferred : nullptr);
    }
    return {total, last};
  }

 private:
  static constexpr std::size_t steps_between_origins = 16;

  static bool has_ascertainment(const Stream& stream) {
    return stream.surprises && stream.surprises->ascertainment != Surprises::none;
  }

  void drift(auto& x, const Observation& y, Random& random) {
    drift_.begin();
    const auto each_stream = [&](auto use) {
      for (Index s = 0; s < model_.n_streams(); ++s)
        if (const Stream stream = model_.stream(s); has_ascertainment(stream)) use(stream, s);
    };
    if (!walks_.empty() && x.members() >= detail::NoiseBalance::fewest_members) {
      for (Index j : walks_) drift_.avoid(x.data(j), x.members());
      each_stream([&](const Stream& stream, Index) {
        for (Index j : {stream.surprises->ascertainment, stream.column})
          drift_.avoid(x.data(j), x.members());
      });
    }
    each_stream([&](const Stream& stream, Index s) {
      drift_.move(stream, y.readings[s], y.period.end - y.period.start, x, random);
    });
  }

  void renew_origins(Ensemble&) {}
  void renew_origins(SingleEnsemble& x) {
    for (Index j = 0; j < model_.n_states(); ++j)
      if (may_have_origin_[j]) detail::recentre(x, j);
  }

  /// Only the first `kept` columns need the update.
  template <class Real>
  double update(BasicEnsemble<Real>& x, const Observation& y, Random& random, Index kept,
                detail::DeferredUpdate<Real>* deferred) {
    if (std::ssize(bounds_) != x.columns()) describe_columns(x.columns());
    present_.clear();
    for (Index s = 0; s < model_.n_streams(); ++s) {
      const Reading& reading = y.readings[s];
      if (std::isnan(reading.value)) continue;
      const Stream stream = model_.stream(s);
      present_.push_back({stream.column, stream.law, stream.dispersion + reading.extra_dispersion,
                          reading.value, reading.scale, stream.member_dispersion, stream.surprises,
                          y.days_of(s), past_, reading.coarseness, stream.grain, stream.whole});
    }
    if (present_.empty()) return 0;
    if (auto* logs = std::get_if<LogEnkf>(&method_))
      return logs->assimilate(x, present_, bounds_, random, groups_);
    if (!std::holds_alternative<Bootstrap>(method_) &&
        std::ranges::any_of(present_, &Measurement::surprises))
      return update_despite_surprises(x, random);
    if (auto* enkf = std::get_if<Enkf>(&method_))
      return enkf->assimilate(x, present_, std::span(bounds_).first(kept), random, deferred);
    if (auto* particles = std::get_if<Bootstrap>(&method_))
      return particles->assimilate(x, present_, bounds_, random, kept);
    return assimilate(x, random);
  }

  double assimilate(auto& x, Random& random) {
    return std::visit([&](auto& method) { return method.assimilate(x, present_, bounds_, random); },
                      method_);
  }

  /// The linear filters know only the ordinary law, and leave a surprising step to `LogEnkf`.
  double update_despite_surprises(auto& x, Random& random) {
    double allowances = 0;
    for (const Measurement& y : present_) {
      if (!y.surprises) continue;
      const auto allowance = for_surprises_.allowance_if_ordinary(x, y);
      if (!allowance) return for_surprises_.assimilate(x, present_, bounds_, random, groups_);
      allowances += *allowance;
    }
    const double increment = assimilate(x, random);
    for (const Measurement& y : present_) {
      for (Index i = 0; y.surprises && i < x.members(); ++i) detail::remember_ordinary(y, x, i);
    }
    return increment + allowances;
  }

  /// Columns past the model's are earlier states, which a smoother carries along. For `LogEnkf`
  /// they have no bounds: see `History`.
  void describe_columns(Index columns) {
    const Index n_states = model_.n_states();
    const Index bounded = std::holds_alternative<LogEnkf>(method_) ? n_states : columns;
    bounds_.assign(columns, -infinity);
    for (Index j = 0; j < bounded; ++j) bounds_[j] = model_.lower_bound(j % n_states);
    if constexpr (ConservingModel<M>) {
      groups_.clear();
      for (Index first = 0; first + n_states <= bounded; first += n_states) {
        for (detail::Group group : model_.conserved_groups()) {
          for (Index& j : group) j += first;
          groups_.push_back(std::move(group));
        }
      }
    }
  }

  bool restarts_every_sum(const Observation& y) const {
    return std::ranges::all_of(y.readings, &Reading::restarts);
  }

  M model_;
  Method method_;
  LogEnkf for_surprises_;
  std::vector<double> bounds_;
  std::vector<char> may_have_origin_;
  /// The model's states from here on are sums, which a period that restarts them never reads.
  Index carried_;
  /// For `LogEnkf`: the first two states without a bound, which are taken to be where noise enters.
  std::vector<Index> walks_;
  detail::NoiseBalance balance_;
  detail::Drift drift_;
  std::vector<detail::Group> groups_;
  std::vector<Measurement> present_;
  std::span<const PastState> past_;
};

}  // namespace esmc2
