// Bayes' rule in one dimension: a Gaussian belief about a log mean, and one report.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "esmc2/detail/surprise_law.hpp"
#include "esmc2/laws.hpp"

namespace esmc2::detail {

struct Gaussian {
  double mean = 0, variance = 0;
};

/// The moments of a posterior, and the log of its evidence.
struct Belief : Gaussian {
  double log_evidence = -infinity;
};

/// The 16-point Gauss-Hermite rule for a standard normal.
struct Hermite {
  static constexpr int size = 16;
  std::array<float, size> points, weights;
  /// The log of each weight over the normal density, up to its constant.
  std::array<float, size> log_widths;

  Hermite() {
    constexpr double x[] = {0.3867606045005574, 1.1638291005549648, 1.9519803457163334,
                            2.7602450476307014, 3.6008736241715487, 4.492955302520011,
                            5.472225705949343,  6.630878198393129};
    constexpr double log_w[] = {-1.249777604798297,  -1.8430209362213674, -3.0515673958337786,
                                -4.924420313983547,  -7.550238002340771,  -11.08765562744474,
                                -15.848470719591083, -22.621843735297286};
    for (int k = 0; k < size; ++k) {
      points[k] = static_cast<float>(k % 2 ? x[k / 2] : -x[k / 2]);
      weights[k] = static_cast<float>(std::exp(log_w[k / 2]));
      log_widths[k] = static_cast<float>(log_w[k / 2] + 0.5 * x[k / 2] * x[k / 2]);
    }
  }
};

/// A report, with what its law needs worked out once.
struct Report {
  const Measurement& y;
  double at_best = 0;
  std::optional<Bracket> bracket;
  std::optional<BracketLaw> law;

  explicit Report(const Measurement& measurement) : y(measurement) {
    if (is_bracketed(y.law))
      law.emplace(bracket.emplace(y));
    else
      at_best = log_density_at_best(y, y.dispersion);
  }
};

class LogMean {
 public:
  Belief given(Gaussian prior, const Report& r) const {
    return r.law ? given_bracket(prior, *r.bracket, *r.law) : given_count(prior, r.y, r.at_best);
  }

  /// The wild law is so wide that the prior's own nodes serve.
  Belief given_wild(Gaussian prior, const Report& r) const {
    using namespace simd;
    // A count's square must stay finite.
    const float most_log_mean = r.law ? 88 : 41;
    Masses masses;
    for (int k = 0; k < vectors; ++k) {
      const Floats z =
          every<float>(prior.mean) + every<float>(std::sqrt(prior.variance)) * at(rule_.points, k);
      const Floats mean = exp(min(splat(most_log_mean), z));
      masses[k] =
          at(rule_.weights, k) * (r.law ? r.law->wild_chance(mean)
                                        : wild_probability(static_cast<float>(r.y.value), mean));
    }
    const Belief belief = moments(prior, masses, r.law ? r.law->wild_log_constant() : 0, 1);
    return std::isfinite(belief.log_evidence) ? belief : Belief{prior};
  }

 private:
  static constexpr int vectors = Hermite::size / simd::float_lanes;
  using Masses = std::array<simd::Floats, vectors>;

  /// Under the negative binomial law. `at_best` is its `log_density_at_best`.
  Belief given_count(Gaussian prior, const Measurement& y, double at_best) const {
    using namespace simd;
    const Gaussian near = laplace(prior, y.value, y.dispersion);
    const double mode = std::exp(near.mean);
    return about(near, prior, at_best, [&](Exponential step) {
      const Expected e{every<float>(mode) * step.value(),
                       every<float>(mode) * step.less_one() + every<float>(mode - y.value)};
      return y.dispersion < poisson_limit
                 ? poisson_deviance(y.value, e)
                 : negative_binomial_deviance(y.value, every<float>(y.dispersion), e);
    });
  }

  /// A bracket's posterior may be a slab or a tail, which no curvature describes. So the nodes
  /// follow its moments, until those are near the ones that placed them.
  Belief given_bracket(Gaussian prior, const Bracket& b, const BracketLaw& law) const {
    const double constant = law.log_constant();
    if (constant == -infinity) return {prior};
    Belief found{first_guess(prior, b)};
    constexpr int most_turns = 40;
    constexpr double most_change = 2.5, most_shrinking = 10;
    for (int turn = 0; turn < most_turns; ++turn) {
      const Gaussian near = found;
      found = about(near, prior, constant, [&, mode = std::exp(near.mean)](auto step) {
        return law.log_chance(simd::every<float>(mode) * step.value());
      });
      const double moved = (found.mean - near.mean) * (found.mean - near.mean) / near.variance;
      const double ratio = found.variance / near.variance;
      if (!(moved > 1 || ratio > most_change || ratio * most_change < 1)) break;
      // Mass on the outermost node says where to look, but not how wide the posterior is.
      found.variance = std::max(found.variance, near.variance / (moved > 16 ? 1 : most_shrinking));
    }
    return found;
  }

  /// As if the report were Gaussian on the log scale. One without a lower bound only trims.
  static Gaussian first_guess(Gaussian prior, const Bracket& b) {
    const double sign = b.mirrored ? -1 : 1, aim = sign * std::log(b.low > 0 ? b.centre : b.high);
    if (b.low == 0 && sign * (prior.mean - aim) < 0) return prior;
    const double noise = b.low > 0 ? b.relative_variance() : b.grain / b.high + b.dispersion;
    const double gain = prior.variance / (prior.variance + noise);
    constexpr double least_kept = 0.1;  // of a variance that is only trimmed
    return {prior.mean + gain * (aim - prior.mean),
            prior.variance * std::max(1 - gain, b.low > 0 ? 1e-12 : least_kept)};
  }

  /// By quadrature about `near`. The log-likelihood is the `constant` plus `deviance(step)`, where
  /// the step is a node's mean over that at the centre. So single precision serves for millions.
  ESMC2_INLINE Belief about(Gaussian near, Gaussian prior, double constant, auto deviance) const {
    using namespace simd;
    const double sd = std::sqrt(near.variance);
    const double distance = near.mean - prior.mean, precision = 1 / prior.variance;
    const Floats slope = every<float>(distance * sd * precision),
                 curvature = every<float>(0.5 * near.variance * precision);
    Masses logs;
    Floats largest = every<float>(-infinity);
    for (int k = 0; k < vectors; ++k) {
      const Floats z = at(rule_.points, k);
      logs[k] = deviance(exponential(every<float>(sd) * z)) +
                (at(rule_.log_widths, k) - z * (slope + curvature * z));
      largest = max(largest, logs[k]);
    }
    const float top = greatest(largest);
    if (!std::isfinite(top)) return {prior};
    for (Floats& mass : logs) mass = exp(mass - top);
    return moments(near, logs, constant + top - 0.5 * distance * distance * precision,
                   sd * std::sqrt(precision));
  }

  ESMC2_INLINE static simd::Floats at(const std::array<float, Hermite::size>& values, int k) {
    return simd::load(values.data() + k * simd::float_lanes);
  }

  /// For masses at the nodes of `base`, each short of a `factor` and of e^`log_scale`.
  ESMC2_INLINE Belief moments(Gaussian base, const Masses& masses, double log_scale,
                              double factor) const {
    simd::Floats zeroth{}, first{}, second{};
    for (int k = 0; k < vectors; ++k) {
      const simd::Floats z = at(rule_.points, k);
      zeroth += masses[k], first += masses[k] * z, second += masses[k] * z * z;
    }
    const double total = simd::sum(zeroth), mean = simd::sum(first) / total;
    const double variance = std::max(simd::sum(second) / total - mean * mean, 0.0);
    return {{base.mean + std::sqrt(base.variance) * mean, base.variance * variance},
            log_scale + std::log(factor * total)};
  }

  /// The mode and the curvature there. The log posterior is concave, so Newton's method is safe
  /// inside a bracket that shrinks.
  static Gaussian laplace(Gaussian prior, double y, double dispersion) {
    constexpr double lowest = -700, close_in_sd = 0.1;
    const double best = y > 0 ? std::log(y) : lowest;
    double low = std::min(prior.mean, best), high = std::max(prior.mean, best);
    const double gain = prior.variance * y / (prior.variance * y + 1 + dispersion * y);
    Gaussian at{prior.mean + gain * (best - prior.mean), prior.variance};
    for (int turn = 0; turn < 200; ++turn) {
      const double mean = std::exp(at.mean), shrink = 1 / (1 + dispersion * mean);
      const double slope = (y - mean) * shrink - (at.mean - prior.mean) / prior.variance;
      at.variance = 1 / (mean * shrink * (1 + dispersion * y) * shrink + 1 / prior.variance);
      const double step = slope * at.variance;
      if (step * step < close_in_sd * close_in_sd * std::min(at.variance, 1.0))
        return {at.mean + step, at.variance};
      (slope > 0 ? low : high) = at.mean;
      at.mean += step;
      if (!(at.mean > low && at.mean < high)) at.mean = 0.5 * (low + high);
    }
    return at;
  }

  Hermite rule_;
};

}  // namespace esmc2::detail
