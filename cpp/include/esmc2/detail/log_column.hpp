// The log scale of a bounded state.
#pragma once

#include <algorithm>
#include <cmath>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/detail/simd_math.hpp"

namespace esmc2::detail {

/// A column above a bound, as log((x - bound + offset) / centre).
template <class Real>
class LogColumn {
 public:
  LogColumn() = default;
  ESMC2_INLINE LogColumn(const Real* column, double bound, Index members) : bound_(bound) {
    using namespace simd;
    const auto n = static_cast<double>(members);
    Lanes<Real> total{}, lowest = every<Real>(infinity);
    over_members(members, [&](Index i, auto real) {
      total += real(lanes_at(column + i));
      lowest = min(lowest, real(lanes_at(column + i), lowest));
    });
    mean_ = sum(total) * (1 / n) - bound;
    // An empty member has no log. The more there are, the nearer to linear the scale becomes.
    if (least(lowest) <= bound) [[unlikely]] {
      const auto empty =
          std::count_if(column, column + members, [=](Real x) { return x <= bound; });
      offset_ = mean_ * std::sqrt(static_cast<double>(empty) / n);
    }
    scale_ = 1 / (mean_ + offset_);
  }

  double mean() const { return mean_; }
  bool has_empty_members() const { return offset_ > 0; }
  bool is_empty() const { return !(mean_ > (std::is_same_v<Real, float> ? 1e-30 : 1e-250)); }

  /// Gives the logs of some lanes. A ratio near 1 keeps its precision, so a few cases among 1e9
  /// people still count.
  ESMC2_INLINE auto logs() const {
    using namespace simd;
    return [shift = every<Real>(offset_ - bound_), centre = every<Real>(mean_ + bound_),
            scale = every<Real>(scale_)](Lanes<Real> x) {
      const auto [exponent, fraction] = split(max(splat(least_ratio), narrow((x + shift) * scale)));
      const Floats precise = exponent == 0.f ? narrow((x - centre) * scale) : fraction;
      return (exponent * ln2 + precise) + log_curvature(precise);
    };
  }

  /// Calls `use` with that, or with a quicker form that is good enough for a regression.
  ESMC2_INLINE void with_logs(auto use) const {
    using namespace simd;
    if (!is_plain()) return use(logs());
    use([scale = every<Real>(scale_)](Lanes<Real> x) {
      return rough_log(max(splat(least_ratio), narrow(x * scale)));
    });
  }

  /// Calls `use` with a function that adds a change to the logs of some lanes.
  ESMC2_INLINE void with_change(auto use) const {
    using namespace simd;
    if (!is_plain()) return use(changed());
    use([](Lanes<Real> x, Floats change) { return x * widen<Real>(exp(change)); });
  }

 private:
  static constexpr float least_ratio = 1e-12f;

  /// Whether the column holds no more digits than its ratio to the mean does.
  bool is_plain() const { return std::is_same_v<Real, float> && bound_ == 0 && offset_ == 0; }

  ESMC2_INLINE auto changed() const {
    using namespace simd;
    return [shift = every<Real>(offset_ - bound_), bound = every<Real>(bound_)](Lanes<Real> x,
                                                                                Floats change) {
      // Neither a small change to a large origin nor a fall by many factors cancels in this form.
      const auto [scale, rise] = exponential(change);
      return max(bound, widen<Real>(scale) * (x + (x + shift) * widen<Real>(rise)) +
                            shift * widen<Real>(scale - 1.f));
    };
  }

  double bound_ = 0, mean_ = 0, offset_ = 0, scale_ = 0;
};

}  // namespace esmc2::detail
