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

  void run(Batch<M>& batch, Steps series, Key key, const Trace& trace) {
    std::atomic<Index> begun = 0;
    batch.follow(series, key, [&](const Glimpse& at, const auto& x) {
      if (at.steps == 0) ++begun;
      std::unique_ptr<Desk>& desk = desks_.at(at.thread);
      if (!desk) desk.reset(new Desk{batch.model(), {batch.model(), Bootstrap()}});
      if (at.steps == 0) desk->begin(detail::row(batch.theta(), at.filter), key, at.filter);
      if (at.steps < std::ssize(series) && trace.predicted.values)
        desk->predict(x, series[at.steps], trace.predicted, at.steps, at.filter);
      if (at.steps == 0) return;
      const Index t = at.steps - 1;
      if (trace.filtered.values)
        desk->report(x, 0, series[t].period.end, trace.filtered, t, at.filter);
      if (at.oldest && at.filter < trace.smoothed.filters)
        desk->report(x, at.oldest->first_column, series[t].period.end - at.oldest->days_ago,
                     trace.smoothed, t, at.filter);
      if (trace.state.values)
        std::copy_n(x.data(trace.column), trace.state.members, trace.state.at(t, 0, at.filter));
    });
    detail::require(begun == batch.size(), "a rerun needs every theta to be possible",
                    begun.load());
  }

 private:
  /// One thread's models. Each keeps to one size of ensemble, as changing that is slow.
  struct Desk {
    M reporter;
    /// Particles, unlike Kalman members, take the rare turns that a prediction must allow for.
    Filter<M> blind;
    Ensemble states{}, outputs{}, ahead{};
    Random random{};
    detail::Engine engine{};

    void begin(std::span<const double> theta, Key key, Index m) {
      reporter.set_parameters(theta), blind.model().set_parameters(theta);
      random.restart(key.with(m).with(1));
      engine.seed(key.with(m).with(2).bits()[0]);
    }

    void report(const auto& x, Index first_column, double time, const Samples& out, Index t,
                Index m) {
      const Index n = out.members, n_outputs = reporter.n_outputs();
      thin(x, first_column, n, states);
      if (outputs.members() != n) outputs = Ensemble(n, n_outputs);
      reporter.report(states, time, outputs);
      for (Index j = 0; j < n_outputs; ++j) std::copy_n(outputs.data(j), n, out.at(t, j, m));
      for (Index s = 0; s < reporter.n_streams(); ++s)
        std::copy_n(states.data(reporter.stream(s).column), n, out.at(t, n_outputs + s, m));
    }

    void predict(const auto& x, const Observation& y, const Samples& out, Index t, Index m) {
      thin(x, 0, out.members, ahead);
      blind.propagate(ahead, y, random);
      for (Index s = 0; s < reporter.n_streams(); ++s) {
        detail::draw_stream(blind.model().stream(s), y, s, ahead, Pauses::drawn, engine,
                            out.at(t, s, m));
      }
    }

    /// Evenly spaced, because resampling puts copies side by side. The padding repeats them.
    void thin(const auto& x, Index first_column, Index n, Ensemble& to) const {
      if (to.members() != n) to = Ensemble(n, reporter.n_states());
      const Index stride = x.members() / n;
      for (Index j = 0; j < to.columns(); ++j) {
        const auto* const from = x.data(first_column + j);
        const double origin = x.origin(first_column + j);
        double* const column = to.data(j);
        for (Index i = 0; i < n; ++i) column[i] = origin + from[i * stride];
        std::fill(column + n, column + to.rows(), column[0]);
      }
    }
  };

  std::vector<std::unique_ptr<Desk>> desks_;
};

}  // namespace esmc2::engine
