// Records what a rerun of the filters passes through: states, smoothed states and predictions.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "engine.hpp"
#include "esmc2/reports.hpp"

namespace esmc2::engine {

template <ReportingModel M>
class Tracer {
 public:
  explicit Tracer(int threads) : desks_(threads) {}

  Eigen::ArrayXd run(Batch<M>& batch, Steps series, Key key, const Trace& trace) {
    std::atomic<Index> begun = 0;
    const auto as_seen = [&](const Glimpse& at) -> const Observation& {
      if (at.filter >= trace.factors.filters) return series[at.steps];
      Observation& y = desks_[at.thread]->seen = series[at.steps];
      for (Index s = 0; s < trace.factors.rows; ++s)
        y.readings[s].scale *= *trace.factors.at(at.steps, s, at.filter);
      return y;
    };
    const auto watch = [&](const Glimpse& at, const auto& x) {
      std::unique_ptr<Desk>& desk = desks_.at(at.thread);
      if (!desk) desk = std::make_unique<Desk>(batch.model());
      const Index m = at.filter, t = at.steps - 1;
      const auto recalled = [&](Index first_column, Index members, Ensemble& out) -> Ensemble& {
        if (out.members() != members) out = Ensemble(members, batch.model().n_states());
        batch.recall(m, x, first_column, out);
        return out;
      };
      const auto report = [&](Reporter& by, PastState state, const Samples& out) {
        if (m >= out.filters) return;
        recalled(state.first_column, out.members, by.states);
        by.report(series[t].period.end - state.days_ago, out, t, m);
      };
      if (at.steps == 0) {
        ++begun;
        desk->begin(detail::row(batch.theta(), m), key.with(m));
      } else {
        report(desk->filtered, {}, trace.filtered);
        if (at.oldest) report(desk->smoothed, *at.oldest, trace.smoothed);
        if (m < trace.state.filters)
          std::copy_n(x.data(trace.column), trace.state.members, trace.state.at(t, 0, m));
      }
      if (at.steps < std::ssize(series) && m < trace.predicted.filters) {
        recalled(0, trace.predicted.members, desk->ahead);
        desk->predict(series[at.steps], trace.predicted, at.steps, m);
      }
    };
    Eigen::ArrayXd totals = batch.follow(series, key, watch, as_seen);
    detail::require(begun == batch.size(), "a rerun needs every theta to be possible",
                    begun.load());
    return totals;
  }

 private:
  struct Reporter {
    M model;
    Ensemble states{}, outputs{};

    void report(double time, const Samples& out, Index t, Index m) {
      const Index n = out.members, n_outputs = model.n_outputs();
      if (outputs.members() != n) outputs = Ensemble(n, n_outputs);
      model.report(states, time, outputs);
      for (Index j = 0; j < n_outputs; ++j) std::copy_n(outputs.data(j), n, out.at(t, j, m));
      for (Index s = 0; s < model.n_streams(); ++s) {
        const Stream stream = model.stream(s);
        std::transform(states.data(stream.column), states.data(stream.column) + n,
                       out.at(t, n_outputs + s, m),
                       [&](double value) { return stream.in_units(value); });
      }
    }
  };

  /// One thread's models. Each keeps to one size of ensemble, as changing that is slow.
  struct Desk {
    Reporter filtered, smoothed;
    /// Particles, unlike Kalman members, take the rare turns that a prediction must allow for.
    Filter<M> blind;
    Ensemble ahead;
    Observation seen;
    Random random;
    detail::Engine engine;

    explicit Desk(const M& model) : filtered{model}, smoothed{model}, blind(model, Bootstrap()) {}

    void begin(std::span<const double> theta, Key key) {
      for (M* model : {&filtered.model, &smoothed.model, &blind.model()})
        model->set_parameters(theta);
      random.restart(key.with(1));
      engine.seed(key.with(2).bits()[0]);
    }

    void predict(const Observation& y, const Samples& out, Index t, Index m) {
      blind.propagate(ahead, y, random);
      for (Index s = 0; s < out.rows; ++s) {
        detail::draw_stream(blind.model().stream(s), y, s, ahead, Pauses::drawn, engine,
                            out.at(t, s, m));
      }
    }
  };

  std::vector<std::unique_ptr<Desk>> desks_;
};

}  // namespace esmc2::engine
