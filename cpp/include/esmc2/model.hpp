// What a model must provide. It knows nothing of any filter.
#pragma once

#include <cmath>
#include <concepts>
#include <span>
#include <vector>

#include "esmc2/ensemble.hpp"
#include "esmc2/initial_law.hpp"
#include "esmc2/observation.hpp"
#include "esmc2/random.hpp"

namespace esmc2 {

/// Every thread works on its own copy of the model, so a model may keep θ and scratch space in
/// plain members. It must leave alone any column of the ensemble past `n_states()`.
template <class M>
concept Model = std::copyable<M> && requires(M model, const M& fixed, std::span<const double> theta,
                                             Ensemble& x, Period period, Random& random, Index i) {
  { fixed.n_parameters() } -> std::convertible_to<Index>;
  { fixed.n_states() } -> std::convertible_to<Index>;
  { fixed.n_streams() } -> std::convertible_to<Index>;
  // The Kalman update clamps state i here: 0 for a compartment, -infinity for no bound.
  { fixed.lower_bound(i) } -> std::convertible_to<double>;
  // False when θ is outside the model's range, which gives it zero likelihood.
  { model.set_parameters(theta) } -> std::convertible_to<bool>;
  { fixed.stream(i) } -> std::convertible_to<Stream>;
  model.initialise(x, random);
  // A summed stream's column arrives holding its sum so far.
  model.advance(x, period, random);
};

/// A model that turns its state into the quantities that users read, such as R_eff.
template <class M>
concept ReportingModel =
    Model<M> && requires(M model, const Ensemble& x, double time, Ensemble& outputs) {
      { model.n_outputs() } -> std::convertible_to<Index>;
      model.report(x, time, outputs);
    };

/// A model that can give every member its own θ, from a table with a column for each parameter.
/// The table stays valid, and in force, until parameters are next set.
template <class M>
concept MemberwiseModel =
    Model<M> && requires(M model, const Ensemble& theta) { model.set_member_parameters(theta); };

/// A model that names groups of states whose sum no flow changes, for `LogEnkf` to keep.
template <class M>
concept ConservingModel = Model<M> && requires(const M model) {
  { model.conserved_groups() } -> std::convertible_to<std::vector<std::vector<Index>>>;
};

/// A model that can also advance in single precision, which is about twice as fast.
template <class M>
concept SinglePrecisionModel = Model<M> && requires(M model, const M& fixed, SingleEnsemble& x,
                                                    Period period, Random& random, Index i) {
  model.advance(x, period, random);
  // Whether its results are then as good. If not, it runs so only when asked to.
  { fixed.suits_single_precision() } -> std::convertible_to<bool>;
  // Whether state i may have an origin, which `advance` must then add. A stream's never does.
  { fixed.may_be_large(i) } -> std::convertible_to<bool>;
  // How many columns of normals `advance` draws. A wrong number costs only time.
  { fixed.normals_over(period) } -> std::convertible_to<Index>;
};

/// Fills a column with independent draws.
inline void draw(const InitialLaw& law, Eigen::Ref<Eigen::ArrayXd> column, Random& random) {
  if (law.is_fixed()) return void(column.setConstant(law.at_score(0)));
  const auto scores = random.normals(column.size());
  for (Index i = 0; i < column.size(); ++i) column[i] = law.at_score(scores[i]);
}

/// A period cut into equal Euler steps, none longer than dt.
struct EulerSteps {
  Index count;
  double length;

  EulerSteps(Period period, double dt) {
    constexpr double rounding_slack = 1e-9;
    const double days = period.end - period.start;
    count = days <= dt ? 1 : static_cast<Index>(std::ceil(days / dt - rounding_slack));
    length = count == 1 ? days : days / static_cast<double>(count);
  }
};

}  // namespace esmc2
