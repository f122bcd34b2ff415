// The densities of counts.
#pragma once

#include <cmath>
#include <numbers>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/detail/simd_math.hpp"
#include "esmc2/detail/stirling.hpp"
#include "esmc2/observation.hpp"

namespace esmc2::detail {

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

/// Members' expected counts, and how far each is above the count that came. The residual is formed
/// first, as it may be a small part of both.
struct Expected {
  simd::Floats mean, residual;

  template <class Real>
  ESMC2_INLINE static Expected of(simd::Lanes<Real> mean, double y) {
    return {simd::narrow(mean), simd::narrow(mean - simd::every<Real>(y))};
  }
};

/// y (log r - r + 1) for r = mean / y, whose limit at y = 0 is -mean.
ESMC2_INLINE simd::Floats poisson_deviance(double y, Expected e) {
  if (y == 0) return -e.mean;
  const auto per_count = static_cast<float>(1 / y);
  return static_cast<float>(y) * simd::log_less_excess(e.mean * per_count, e.residual * per_count);
}

ESMC2_INLINE simd::Floats negative_binomial_deviance(double y, simd::Floats phi, Expected e) {
  using namespace simd;
  const auto count = static_cast<float>(y);
  const Floats shrink = 1.f / (1.f + phi * e.mean), ratio = (1.f + phi * count) * shrink;
  const Floats from_size = log_less_excess(ratio, -phi * e.residual * shrink) / phi;
  if (y == 0) return from_size - e.mean * shrink;
  const auto per_count = static_cast<float>(1 / y);
  return from_size +
         count * log_less_excess(ratio * e.mean * per_count, e.residual * shrink * per_count);
}

}  // namespace esmc2::detail
