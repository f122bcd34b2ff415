// The observation laws: their variance for the Kalman filters, their density for the particle
// filter.
#pragma once

#include <cmath>
#include <numbers>

#include "esmc2/detail/bracket.hpp"
#include "esmc2/detail/count_law.hpp"
#include "esmc2/ensemble.hpp"
#include "esmc2/observation.hpp"

namespace esmc2 {

/// E[Var(y | x)], from the mean and mean square of the members' expected reports.
inline double expected_variance(const Measurement& y, double mean, double mean_square) {
  if (y.law == Law::count) return mean + y.dispersion * mean_square;
  if (y.law == Law::binomial) return mean - mean_square / y.scale;
  if (y.law == Law::gaussian) return y.dispersion;
  return detail::GaussianReport::of(y, mean, mean_square).variance;
}

namespace detail {

/// Adds log p(y | member) - log_density_at_best to `out`, for `rows` members.
/// `dispersion(i)` gives the dispersions of the lanes that start at row i.
template <class Real, class Dispersion>
void add_deviances(const Measurement& measurement, bool dispersed, Dispersion dispersion,
                   const Real* column, Index rows, float* out) {
  using namespace simd;
  using Means = Lanes<Real>;
  const double y = measurement.value, n = measurement.scale;
  const Means scale = every<Real>(n);
  const auto add = [&](auto deviance) {
    over_rows(rows, [&](Index i) {
      store(out + i, load(out + i) + deviance(i, scale * lanes_at(column + i)));
    });
  };
  const auto positive = [](Means mean) { return max(Means{}, mean); };
  if (measurement.law == Law::gaussian) {
    add([&](Index i, Means mean) {
      const Floats residual = Expected::of<Real>(mean, y).residual;
      return -0.5f * residual * residual / dispersion(i);
    });
  } else if (measurement.law == Law::binomial) {
    add([&](Index, Means mean) {
      const Means successes = min(scale, positive(mean));
      return poisson_deviance(y, Expected::of<Real>(successes, y)) +
             poisson_deviance(n - y, Expected::of<Real>(scale - successes, n - y));
    });
  } else if (dispersed) {
    add([&](Index i, Means mean) {
      return negative_binomial_deviance(y, dispersion(i), Expected::of<Real>(positive(mean), y));
    });
  } else {
    add([&](Index, Means mean) {
      return poisson_deviance(y, Expected::of<Real>(positive(mean), y));
    });
  }
}

/// The same with a dispersion for each member, which puts the whole log-density into `out`.
template <class Real>
void add_memberwise(const Measurement& y, const BasicEnsemble<Real>& x, float* out) {
  using namespace simd;
  const auto dispersion = [&](Index i) {
    return max(splat(static_cast<float>(poisson_limit)),
               static_cast<float>(y.dispersion) + load_narrowed(y.member_dispersion + i));
  };
  add_deviances(y, true, dispersion, x.data(y.column), x.rows(), out);
  for (Index i = 0; i < x.members(); ++i)
    out[i] += static_cast<float>(log_density_at_best(y, y.dispersion + y.member_dispersion[i]));
}

/// Adds `term(law, means)` to `out` for the members of a bracketed stream, and returns
/// `constant(law)`. If every member has its own θ, their constants go into `out` too.
template <class Real>
double add_bracketed(const Measurement& y, const BasicEnsemble<Real>& x, float* out, auto term,
                     auto constant) {
  using namespace simd;
  const Real* const column = x.data(y.column);
  if (y.member_dispersion || y.grain.own) {
    for (Index i = 0; i < x.members(); ++i) {
      const BracketLaw law{Bracket(y, i)};
      out[i] += static_cast<float>(constant(law)) + term(law, every<float>(y.scale * column[i]))[0];
    }
    return 0;
  }
  const BracketLaw law{Bracket(y)};
  over_rows(x.rows(), [&, scale = every<Real>(y.scale)](Index i) {
    store(out + i, load(out + i) + term(law, narrow(scale * lanes_at(column + i))));
  });
  return constant(law);
}

}  // namespace detail

/// log p(y | member i) is the returned constant plus what this adds to `log_weights[i]`.
template <class Real>
double add_log_weights(const Measurement& y, const BasicEnsemble<Real>& x,
                       Eigen::Ref<Eigen::ArrayXf> log_weights) {
  if (is_bracketed(y.law)) {
    return detail::add_bracketed(
        y, x, log_weights.data(), [](const auto& law, auto means) { return law.log_chance(means); },
        [](const auto& law) { return law.log_constant(); });
  }
  if (y.member_dispersion) {
    detail::add_memberwise(y, x, log_weights.data());
    return 0;
  }
  const auto dispersion = detail::simd::splat(static_cast<float>(y.dispersion));
  detail::add_deviances(
      y, y.dispersion >= detail::poisson_limit, [=](Index) { return dispersion; }, x.data(y.column),
      x.rows(), log_weights.data());
  return detail::log_density_at_best(y, y.dispersion);
}

}  // namespace esmc2
