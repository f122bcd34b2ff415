// An ensemble Kalman filter that keeps the skew of counts.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "esmc2/detail/columns.hpp"
#include "esmc2/filters/enkf.hpp"

namespace esmc2 {

/// The paper's EnKF takes a count's prediction to be Gaussian, which fails for counts near zero and
/// for a sudden rise. This one takes the ensemble of means to be Gamma instead. Under Poisson
/// reports the Kalman mean is then still exact, and:
///  - the prediction is negative binomial, so no count is impossible while its mean is positive;
///  - the updated variance is exact if the count itself stands for the report's variance.
/// Streams are taken in turn. Those that are not counts get the plain EnKF.
class CountEnkf {
 public:
  /// As `Enkf::assimilate`.
  template <class Real>
  double assimilate(BasicEnsemble<Real>& x, std::span<const Measurement> y,
                    std::span<const double> bounds, Random& random) {
    if (y.size() > 1) before_.like(x) = x;
    double total = 0;
    for (const Measurement& reading : y) {
      total += reading.law == Law::count ? assimilate_count(x, reading, bounds)
                                         : gaussian_.assimilate(x, {&reading, 1}, bounds, random);
      if (!std::isfinite(total)) break;
    }
    if (y.size() > 1 && !std::isfinite(total)) x = before_.like(x);
    return total;
  }

 private:
  template <class Real>
  double assimilate_count(BasicEnsemble<Real>& x, const Measurement& y,
                          std::span<const double> bounds) {
    using namespace detail::simd;
    gain_.resize(x.columns());
    const double mean =
        detail::covariances(x, y.column, y.scale, std::span(gain_.data(), x.columns()));
    const double spread = std::max(y.scale * gain_[y.column], 0.0);
    if (!std::isfinite(mean + spread)) return missing;
    constexpr double vanishing = 1e-100;
    if (mean < vanishing) return y.value == 0 ? 0 : -infinity;

    const double beyond_poisson = spread + y.dispersion * (mean * mean + spread);
    const double variance = mean + beyond_poisson, innovation = y.value - mean;
    const double updated_mean = mean + spread / variance * innovation;
    const double damping = log_damping(updated_mean / mean - 1);
    for (Index j = 0; j < x.columns(); ++j)
      gain_[j] *= (bounds[j] == -infinity ? damping : 1) / variance;

    // Scaling the deviations gives them their new variance with less noise than perturbing them.
    const double gain = spread / variance;
    const double report_variance = y.value + y.dispersion * (updated_mean * updated_mean + spread);
    const double kept = std::sqrt((1 - gain) * (1 - gain) + gain * report_variance / variance);
    const double pull = (2 - gain - report_variance / variance) / (1 + kept);  // (1 - kept) / gain
    shifts_.like(x).resize(x.rows());
    Real* const shifts = shifts_.like(x).data();
    over_rows(
        x.rows(), [&, middle = every<Real>(mean / y.scale), column = x.data(y.column)](Index i) {
          store(shifts + i, every<Real>(innovation) -
                                every<Real>(pull * y.scale) * (lanes_at(column + i) - middle));
        });
    detail::shift_columns(x, gain_.data(), bounds.first(x.columns()), shifts);
    return log_negative_binomial(y.value, mean, beyond_poisson / (mean * mean));
  }

  /// A state without a bound is taken to act through its exponential, as log β does. Once an update
  /// more than doubles the mean, such a state follows the log of the rise, not the rise itself.
  static double log_damping(double rise) { return rise <= 1 ? 1 : (1 + std::log(rise)) / rise; }

  static double log_negative_binomial(double y, double mean, double dispersion) {
    const double best = detail::log_density_at_best({.value = y}, dispersion);
    const double pull = y > 0 ? y * std::log(mean / y) : 0;
    if (dispersion < detail::poisson_limit) return best + pull - (mean - y);
    return best + pull -
           (y + 1 / dispersion) * std::log1p(dispersion * (mean - y) / (1 + dispersion * y));
  }

  Enkf gaussian_{{.density = Density::plugin}};
  Eigen::ArrayXd gain_;
  detail::Twin<detail::Column> shifts_;
  detail::Twin<BasicEnsemble> before_;
};

}  // namespace esmc2
