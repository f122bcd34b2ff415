// The two sources of a report's noise.
#pragma once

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

inline double poisson_from(double mean, PairedEngine& engine) {
  return draw_poisson(mean, std::normal_distribution()(engine));
}

/// `draw_binomial` counts the rarer outcome, so the score must turn round at one half.
inline double binomial_from(double n, double p, PairedEngine& engine) {
  const double score = std::normal_distribution()(engine);
  return draw_binomial(n, p, p <= 0.5 ? score : -score);
}

}  // namespace esmc2::detail
