// Counts drawn from a normal score, so that one score gives like counts under like means.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "esmc2/types.hpp"

namespace esmc2::detail {

inline constexpr double longest_inversion = 30;

/// A binomial or Poisson count: by inversion while that is short, and else by the normal
/// approximation with Cornish and Fisher's term for skew. `ratio(k)` is P(k + 1) / P(k).
template <class Ratio>
double draw_count_by_score(double mean, double variance, double most, double log_at_zero,
                           double score, Ratio ratio) {
  if (!(mean <= longest_inversion)) {
    const double skew = (2 * variance / mean - 1) * (score * score - 1) / 6;
    return std::clamp(std::round(mean + std::sqrt(variance) * score + skew), 0.0, most);
  }
  double left = 0.5 * std::erfc(-score / std::numbers::sqrt2), mass = std::exp(log_at_zero), k = 0;
  for (; left > mass && mass > 0 && k < most; ++k) left -= mass, mass *= ratio(k);
  return k;
}

/// A Kalman update leaves fractions of a person, and those move at their mean.
inline double draw_binomial(double size, double p, double score) {
  if (!(size * p > 0)) return size * p;
  const double n = std::floor(size), q = std::clamp(std::min(p, 1 - p), 0.0, 1.0),
               odds = q / (1 - q);
  const double rarer = draw_count_by_score(n * q, n * q * (1 - q), n, n * std::log1p(-q), score,
                                           [=](double k) { return odds * (n - k) / (k + 1); });
  return (p <= 0.5 ? rarer : n - rarer) + (size - n) * std::min(p, 1.0);
}

inline double draw_poisson(double mean, double score) {
  return draw_count_by_score(mean, mean, infinity, -mean, score,
                             [=](double k) { return mean / (k + 1); });
}

}  // namespace esmc2::detail
