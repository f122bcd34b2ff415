// The observation laws: their variance for the Kalman filters, their density for the particle
// filter.
#pragma once

#include <cmath>
#include <numbers>

#include "esmc2/detail/simd_math.hpp"
#include "esmc2/detail/stirling.hpp"
#include "esmc2/ensemble.hpp"
#include "esmc2/observation.hpp"

namespace esmc2 {

/// E[Var(y | x)], from the mean and mean square of the members' expected reports.
inline double expected_variance(const Measurement& y, double mean, double mean_square) {
  switch (y.law) {
    case Law::count:
      return mean + y.dispersion * mean_square;
    case Law::binomial:
      return mean - mean_square / y.scale;
    case Law::gaussian:
      break;
  }
  return y.dispersion;
}

namespace detail {

// The discrete laws are written in Loader's saddle-point form (2000): the log-density at the best
// mean, in double precision, plus a deviance that is never positive. No large terms cancel, so the
// deviance can be in single precision.

/// Below this dispersion the negative binomial is Poisson to rounding error.
inline constexpr double poisson_limit = 1e-20;

/// log p(y | mean = y)
inline double log_density_at_best(const Measurement& y, double dispersion) {
  constexpr double two_pi = 2 * std::numbers::pi;
  const double k = y.value;
  if (y.law == Law::gaussian) return -0.5 * std::log(two_pi * dispersion);
  if (k == 0) return 0;
  if (y.law == Law::binomial) {
    const double n = y.scale;
    if (k == n) return 0;
    return stirling_error(n) - stirling_error(k) - stirling_error(n - k) -
           0.5 * std::log(two_pi * k * (n - k) / n);
  }
  const double poisson_like =
      -stirling_error(k) - 0.5 * std::log(two_pi * k * (1 + dispersion * k));
  if (dispersion < poisson_limit) return poisson_like;
  return poisson_like + stirling_error(k + 1 / dispersion) - stirling_error(1 / dispersion);
}

/// weight · (log r - r + 1) for r = expected / weight, whose limit at zero weight is -expected.
ESMC2_INLINE simd::Floats poisson_deviance(double weight, simd::Doubles low, simd::Doubles high) {
  using namespace simd;
  if (weight == 0) return -narrow(low, high);
  const Doubles a = low * (1 / weight), b = high * (1 / weight);
  return static_cast<float>(weight) * log_less_excess(narrow(a, b), narrow(a - 1, b - 1));
}

ESMC2_INLINE simd::Floats negative_binomial_deviance(double y, simd::Floats phi, simd::Doubles low,
                                                     simd::Doubles high) {
  using namespace simd;
  const auto count = static_cast<float>(y);
  const Floats mean = narrow(low, high), residual = narrow(low - y, high - y);
  const Floats shrink = 1.f / (1.f + phi * mean), ratio = (1.f + phi * count) * shrink;
  const Floats from_size = log_less_excess(ratio, -phi * residual * shrink) / phi;
  if (y == 0) return from_size - mean * shrink;
  const auto per_count = static_cast<float>(1 / y);
  return from_size +
         count * log_less_excess(ratio * mean * per_count, residual * shrink * per_count);
}

/// Adds log p(y | member) - log_density_at_best to `out`, for `rows` members.
/// `dispersion(i)` gives the dispersions of the lanes that start at row i.
template <class Dispersion>
void add_deviances(const Measurement& measurement, bool dispersed, Dispersion dispersion,
                   const double* column, Index rows, float* out) {
  using namespace simd;
  const double y = measurement.value, scale = measurement.scale;
  const auto add = [&](auto deviance) {
    for (Index i = 0; i < rows; i += float_lanes) {
      const Doubles low = scale * load(column + i), high = scale * load(column + i + double_lanes);
      store(out + i, load(out + i) + deviance(i, low, high));
    }
  };
  const auto positive = [](Doubles mean) { return max(Doubles{}, mean); };
  if (measurement.law == Law::gaussian) {
    add([&](Index i, Doubles low, Doubles high) {
      const Floats residual = narrow(low - y, high - y);
      return -0.5f * residual * residual / dispersion(i);
    });
  } else if (measurement.law == Law::binomial) {
    add([&](Index, Doubles low, Doubles high) {
      const Doubles a = min(splat(scale), positive(low)), b = min(splat(scale), positive(high));
      return poisson_deviance(y, a, b) + poisson_deviance(scale - y, scale - a, scale - b);
    });
  } else if (dispersed) {
    add([&](Index i, Doubles low, Doubles high) {
      return negative_binomial_deviance(y, dispersion(i), positive(low), positive(high));
    });
  } else {
    add([&](Index, Doubles low, Doubles high) {
      return poisson_deviance(y, positive(low), positive(high));
    });
  }
}

/// The same with a dispersion for each member, which puts the whole log-density into `out`.
inline void add_memberwise(const Measurement& y, const Ensemble& x, float* out) {
  using namespace simd;
  const auto dispersion = [&](Index i) {
    return max(splat(static_cast<float>(poisson_limit)),
               static_cast<float>(y.dispersion) + load_narrowed(y.member_dispersion + i));
  };
  add_deviances(y, true, dispersion, x.data(y.column), x.rows(), out);
  for (Index i = 0; i < x.members(); ++i)
    out[i] += static_cast<float>(log_density_at_best(y, y.dispersion + y.member_dispersion[i]));
}

}  // namespace detail

/// log p(y | member i) is the returned constant plus what this adds to `log_weights[i]`.
inline double add_log_weights(const Measurement& y, const Ensemble& x,
                              Eigen::Ref<Eigen::ArrayXf> log_weights) {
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
