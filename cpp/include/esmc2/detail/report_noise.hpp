// The two sources of a report's noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <random>

#include "esmc2/detail/counts_by_score.hpp"
#include "esmc2/key.hpp"

namespace esmc2::detail {

using Engine = std::mt19937_64;

inline void begin_report(Engine&) {}

inline double poisson_from(double mean, Engine& engine) {
  // Here the Poisson law is normal to 1e-5, and beyond it an integer draw could overflow.
  constexpr double normal_from = 1e9;
  if (mean > normal_from)
    return std::round(mean + std::sqrt(mean) * std::normal_distribution()(engine));
  return mean > 0 ? static_cast<double>(std::poisson_distribution<std::int64_t>(mean)(engine)) : 0;
}

inline double binomial_from(double n, double p, Engine& engine) {
  return static_cast<double>(std::binomial_distribution<std::int64_t>(std::llround(n), p)(engine));
}

/// SplitMix64, begun afresh for each report, so that what one report takes cannot shift the next's.
class PairedEngine {
 public:
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  explicit PairedEngine(Key key) : key_(key) {}

  result_type operator()() { return mix(state_ += 0x9e3779b97f4a7c15); }

  friend void begin_report(PairedEngine& engine) {
    engine.state_ = engine.key_.with(engine.reports_++).bits()[0];
  }

 private:
  Key key_;
  std::uint64_t reports_ = 0, state_ = 0;
};

/// `count_at(mean)`, which may step down by one where inversion gives way to the approximation.
/// Until the mean has outgrown that step, the count stays at least at inversion's last.
inline double never_falling(double mean, auto count_at) {
  constexpr double last_inverted = longest_inversion * (1 - 1e-12), outgrown = last_inverted + 2;
  const bool near_step = mean > last_inverted && mean < outgrown;
  return near_step ? std::max(count_at(mean), count_at(last_inverted)) : count_at(mean);
}

inline double poisson_from(double mean, PairedEngine& engine) {
  const double score = std::normal_distribution()(engine);
  return never_falling(mean, [=](double at) { return draw_poisson(at, score); });
}

/// It counts the rarer outcome, so the score must turn round at one half.
inline double binomial_from(double n, double p, PairedEngine& engine) {
  const double score = std::normal_distribution()(engine);
  if (n == 0) return 0;
  const auto rarer = [n](double chance, double own_score) {
    return never_falling(n * chance,
                         [=](double at) { return draw_binomial(n, at / n, own_score); });
  };
  return p <= 0.5 ? rarer(p, score) : n - rarer(1 - p, -score);
}

}  // namespace esmc2::detail
