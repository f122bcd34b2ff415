// The laws of rates, shares and concentrations. A report of any of them says that a noisy reading
// fell between two bounds: those of its rounding, or zero and a detection limit.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "esmc2/detail/count_law.hpp"
#include "esmc2/observation.hpp"

namespace esmc2::detail {

/// The bounds, on the scale of the stream's column. There the reading of a mean m has the variance
/// grain · m + dispersion · m².
struct Bracket {
  double low = 0, centre = 0, high = 0, grain = 0, dispersion = 0;
  /// The least reading that can be told from none.
  double threshold = 0;
  /// From the bracket's probability to the report's density. Zero, or below a limit, has a mass.
  double log_per_width = 0;
  /// A share above a half is taken as its complement, whose odds are 1 / m.
  bool mirrored = false;
  /// How many events the report shows, if it is not rounded more coarsely than they are. With
  /// the log of what their negative binomial chance is multiplied by.
  double events = infinity, log_event_factor = 0;

  explicit Bracket(const Measurement& y, Index member = 0)
      : grain(y.coarseness.grain + y.grain[member]),
        dispersion(y.dispersion + (y.member_dispersion ? y.member_dispersion[member] : 0)) {
    const bool is_share = y.law == Law::share;
    const double whole = is_share ? y.whole : 1, limit = y.coarseness.limit / whole;
    centre = y.value / whole;
    if ((mirrored = is_share && centre > 0.5)) centre = 1 - centre;
    constexpr double narrowest = 1e-6;
    const double width = std::max({y.coarseness.rounding / whole, grain, narrowest * centre});
    threshold = std::max(width / 2, mirrored ? 0 : limit);
    if (width == grain && limit == 0) events = centre / grain;
    if (centre <= (mirrored ? 0 : limit)) {
      high = threshold, centre = high / 2;
    } else {
      low = std::max(centre - width / 2, 0.0), high = centre + width / 2;
      log_per_width = -std::log(width * whole);
      // Less than one event is all but impossible. Else many zeros would inflate an unknown grain.
      constexpr double steepness = 6;
      const double most = centre + y.coarseness.rounding / whole / 2;
      if (most < grain) log_per_width += steepness * std::log(most / grain);
    }
    if (is_share) to_odds(std::min(y.value / whole, 1 - y.value / whole));
  }

  /// Of a reading about the centre, over its square. The rounding is in it.
  double relative_variance() const {
    const double width = (high - low) / centre;
    return grain / centre + dispersion + width * width / 12;
  }

  /// The mean that the report points to.
  double level() const { return mirrored ? 1 / centre : centre; }

 private:
  /// Given the negatives among n, the positives are negative binomial about negatives × odds, with
  /// a size of the negatives. That is exactly the binomial likelihood.
  void to_odds(double share) {
    grain /= 1 - share, dispersion += grain, log_event_factor = -std::log1p(-share);
    constexpr double most = 0.999;  // half a rounding step may reach past 1
    for (double* bound : {&low, &centre, &high, &threshold})
      *bound = std::min(*bound, most) / (1 - std::min(*bound, most));
  }
};

/// A few events have the law of counts. Any other reading is normal on the scale that makes its
/// variance 1: the square root where the grain rules, and the log where the dispersion does.
/// Means are taken relative to the upper bound.
class BracketLaw {
 public:
  explicit BracketLaw(const Bracket& b)
      : per_high_(1 / b.high),
        grain_(b.grain / b.high),
        dispersion_(std::max(b.dispersion, least_dispersion)),
        low_(b.low / b.high),
        threshold_(b.threshold / b.high),
        log_per_width_(b.log_per_width),
        at_high_(stretched(1)),
        width_(low_ > 0 ? 2 / std::sqrt(dispersion_) * std::log(at_high_ / stretched(low_))
                        : infinity),
        events_(b.events),
        log_event_factor_(b.log_event_factor),
        mirrored_(b.mirrored) {}

  /// log p(report | mean) is this plus `log_chance`.
  double log_constant() const {
    if (!(per_high_ < infinity)) return -infinity;  // an exact zero, which no reading gives
    if (events_ <= few)
      return log_per_width_ + log_event_factor_ +
             log_density_at_best({.value = events_}, dispersion_);
    if (width_ > narrow) return log_per_width_;
    return log_per_width_ + std::log(width_ / std::sqrt(2 * std::numbers::pi * blurred()));
  }

  simd::Floats log_chance(simd::Floats mean) const {
    using namespace simd;
    if (events_ <= few) {
      const Floats due = relative(mean) * static_cast<float>(1 / grain_);
      return negative_binomial_deviance(events_, every<float>(dispersion_),
                                        Expected::of<float>(due, events_));
    }
    const Floats above = score(relative(mean));
    if (width_ == infinity) return log_upper_tail(above);
    const auto half = static_cast<float>(width_ / 2);
    const Floats off = above + half;
    if (width_ <= narrow) return static_cast<float>(-0.5 / blurred()) * off * off;
    const Floats distance = max(-off, off), near = log_upper_tail(distance - half);
    // The tails' ratio is at most this. Far out, rounding could make it 1.
    const Floats log_ratio = min(-half * distance, log_upper_tail(distance + half) - near);
    return near + simd::log(-exponential(log_ratio).less_one());
  }

  /// Under the wild law of surprise_law.hpp, log p(report | mean) is this plus log `wild_chance`.
  double wild_log_constant() const { return log_per_width_ + std::log((1 - low_) * (1 + low_)); }

  simd::Floats wild_chance(simd::Floats mean) const {
    const simd::Floats median = relative(mean) + static_cast<float>(threshold_);
    const simd::Floats square = median * median;
    return 1.f / ((1.f + static_cast<float>(low_ * low_) / square) * (1.f + square));
  }

 private:
  /// Below this, single precision would blur the scale.
  static constexpr double least_dispersion = 1e-8;
  /// In sd. A narrower bracket is as good as its middle, with its variance added.
  static constexpr double narrow = 0.25;
  static constexpr double few = 100;

  double blurred() const { return 1 + width_ * width_ / 12; }
  double stretched(double m) const {
    return std::sqrt(dispersion_ * m) + std::sqrt(grain_ + dispersion_ * m);
  }

  simd::Floats relative(simd::Floats mean) const {
    using namespace simd;
    const Floats ratio = (mirrored_ ? 1.f / mean : mean) * static_cast<float>(per_high_);
    return min(splat(1e18f), max(splat(1e-18f), ratio));
  }

  /// How many sd the expected reading lies above the upper bound.
  simd::Floats score(simd::Floats m) const {
    using namespace simd;
    const auto sd = static_cast<float>(std::sqrt(dispersion_)), grain = static_cast<float>(grain_);
    const Floats root = simd::sqrt(m), rest = simd::sqrt(grain + sd * sd * m);
    const Floats of_mean =
        2 / sd * simd::log((sd * root + rest) * static_cast<float>(1 / at_high_));
    // The scale is concave, which lowers the expected reading. Where events are rare that term is
    // tamed by a log, whose weight gives a Poisson count's chance of being 0 to within 0.02.
    constexpr float taming = 0.7f;
    const Floats from_grain = taming * simd::log(1.f + grain / (4 * taming) / (root * rest));
    return of_mean - from_grain - 0.5f * sd * sd * root / rest;
  }

  double per_high_, grain_, dispersion_, low_, threshold_, log_per_width_, at_high_, width_,
      events_, log_event_factor_;
  bool mirrored_;
};

/// A report as the linear filters take it: Gaussian, on the scale of the stream's column.
struct GaussianReport {
  double value, variance, log_jacobian;

  /// From the mean and mean square of the members' expected readings.
  static GaussianReport of(const Measurement& y, double mean, double mean_square) {
    const Bracket b(y);
    const double width = b.high - b.low, log_jacobian = std::log(width) + b.log_per_width;
    if (b.mirrored) {
      return {b.level(), b.relative_variance() * std::max(mean_square, 1.0),
              log_jacobian - 2 * std::log(b.centre)};
    }
    return {b.centre, b.grain * mean + std::expm1(b.dispersion) * mean_square + width * width / 12,
            log_jacobian};
  }
};

}  // namespace esmc2::detail
