// Implements the engine's interface for any model.
#pragma once

#include "engine.hpp"
#include "esmc2/batch.hpp"
#include "esmc2/liu_west.hpp"
#include "esmc2/reports.hpp"
#include "tracer.hpp"

namespace esmc2::engine {

inline Method to_method(InnerFilter filter) {
  if (filter.on_log_scale) return LogEnkf();
  if (filter.for_counts) return CountEnkf();
  if (filter.particles) return Bootstrap();
  return Enkf({filter.unbiased_density ? Density::unbiased : Density::plugin, filter.variance_floor,
               filter.square_root ? Update::square_root : Update::stochastic});
}

template <class T>
Eigen::Map<const Eigen::Array<T, Eigen::Dynamic, 1>> as_array(std::span<const T> values) {
  return {values.data(), std::ssize(values)};
}

template <class Plain>
void copy_out(const Plain& values, double* out) {
  std::copy_n(values.data(), values.size(), out);
}

template <ReportingModel M>
Shape shape_of(const M& model) {
  return {model.n_parameters(), model.n_states(), model.n_streams(), model.n_outputs()};
}

template <Model M>
Eigen::Map<const Thetas> as_thetas(const M& model, Values theta) {
  const Index columns = model.n_parameters();
  detail::require(std::ssize(theta) % columns == 0, "theta must hold whole rows of parameters",
                  theta.size());
  return {theta.data(), std::ssize(theta) / columns, columns};
}

template <ReportingModel M>
class FiltersOf final : public Filters {
 public:
  FiltersOf(Batch<M> batch, int threads) : batch_(std::move(batch)), tracer_(threads) {}

  Shape shape() const override { return shape_of(batch_.model()); }
  Index size() const override { return batch_.size(); }
  Index members() const override { return batch_.members(); }
  double* ensemble(Index m) override { return batch_.ensemble(m).data(0); }

  void set_lag(Index lag, Index filters) override { batch_.set_lag(lag, filters); }
  void start(Values theta, Key key) override {
    batch_.start(as_thetas(batch_.model(), theta), key);
  }
  void advance(const Observation& y, Key key, double* increments) override {
    copy_out(batch_.advance(y, key), increments);
  }
  void trace(Steps series, Key key, const Trace& trace, double* totals) override {
    copy_out(tracer_.run(batch_, series, key, trace), totals);
  }
  void propose(Values theta, std::span<const bool> wanted, Steps series, Key key, double* total,
               double* last, std::span<const double* const> starts, std::size_t unscored) override {
    const Likelihoods result = batch_.propose(as_thetas(batch_.model(), theta), as_array(wanted),
                                              series, key, {starts, unscored});
    copy_out(result.total, total);
    copy_out(result.last, last);
  }
  void accept(std::span<const bool> accepted) override { batch_.accept(as_array(accepted)); }
  void resample(std::span<const int> ancestors) override { batch_.resample(as_array(ancestors)); }
  void outputs(double time, Index age, double* out) override {
    copy_out(batch_.outputs(time, age), out);
  }
  void draw_reports(const Observation& y, Key key, double* out, Index age) const override {
    copy_out(esmc2::draw_reports(batch_, y, key, Pauses::left_out, age), out);
  }
  void draw_paired_reports(const Observation& y, Key key, double* out) const override {
    copy_out(esmc2::draw_paired_reports(batch_, y, key), out);
  }

 private:
  Batch<M> batch_;
  Tracer<M> tracer_;
};

template <MemberwiseModel M>
class SwarmOf final : public Swarm {
 public:
  explicit SwarmOf(LiuWest<M> filter) : filter_(std::move(filter)) {}

  Index size() const override { return filter_.theta().members(); }
  Index n_parameters() const override { return filter_.theta().columns(); }
  double advance(const Observation& y, Key key) override {
    [[maybe_unused]] const detail::FlushSubnormals flush;
    return filter_.advance(y, key);
  }
  double effective_size() const override { return filter_.effective_size(); }
  Index dropped() const override { return filter_.dropped(); }
  const double* parameter(Index k) const override { return filter_.theta().data(k); }

 private:
  LiuWest<M> filter_;
};

template <ReportingModel M>
class Compiled final : public CompiledModel {
 public:
  explicit Compiled(M model) : model_(std::move(model)) {}

  Shape shape() const override { return shape_of(model_); }

  std::unique_ptr<Filters> batch(InnerFilter filter, Index members,
                                 Execution execution) const override {
    execution.precision = filter.precision;
    return std::make_unique<FiltersOf<M>>(Batch<M>(model_, to_method(filter), members, execution),
                                          detail::usable_threads(execution.threads));
  }

  std::unique_ptr<Swarm> liu_west(std::vector<InitialLaw> priors, Index particles, double discount,
                                  Key key) const override {
    return std::make_unique<SwarmOf<M>>(
        LiuWest<M>(model_, std::move(priors), particles, discount, key));
  }

  void log_likelihood(InnerFilter filter, Index members, Values theta, Steps series, Key key,
                      Execution execution, double* out) const override {
    execution.precision = filter.precision;
    copy_out(esmc2::log_likelihood(model_, to_method(filter), members, as_thetas(model_, theta),
                                   series, key, std::move(execution)),
             out);
  }

 private:
  M model_;
};

}  // namespace esmc2::engine
