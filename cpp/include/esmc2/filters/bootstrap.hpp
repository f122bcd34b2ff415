// The bootstrap particle filter's weighting and resampling (the paper's Algorithm B.1).
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "esmc2/detail/columns.hpp"
#include "esmc2/detail/surprise_weights.hpp"
#include "esmc2/laws.hpp"
#include "esmc2/resampling.hpp"

namespace esmc2 {

/// It resamples straight after weighting, so between steps its particles have equal weights.
class Bootstrap {
 public:
  /// With `drop_broken`, a particle that is NaN just gets no weight: right when it has its own θ.
  explicit Bootstrap(bool drop_broken = false) : drop_broken_(drop_broken) {}

  /// How many particles have been dropped so far.
  Index dropped() const { return dropped_; }

  /// Returns log p̂(y | past): -infinity if no particle can explain y, NaN if a particle is NaN.
  /// In those two cases the particles stay as they were. Any columns from `kept` on are about to be
  /// overwritten, and are not resampled.
  template <class Real>
  double assimilate(BasicEnsemble<Real>& x, std::span<const Measurement> y, std::span<const double>,
                    Random& random, std::optional<Index> kept = {}) {
    weights_.setZero(x.rows());
    double constant = 0;
    for (const Measurement& measurement : y) {
      constant += measurement.surprises ? surprises_.add(measurement, x, weights_, random)
                                        : add_log_weights(measurement, x, weights_);
    }
    const double largest = exponentiate_weights(x.members());
    if (!std::isfinite(largest)) return largest;
    copy_ancestors(x, resampler_.ancestors(weights_, x.members(), random).data(),
                   kept.value_or(x.columns()));
    return constant + largest + std::log(resampler_.total() / static_cast<double>(x.members()));
  }

  /// Of the last weights, before they were resampled.
  double effective_size() const {
    return resampler_.total() * resampler_.total() / weights_.cast<double>().square().sum();
  }

 private:
  /// Turns log weights into weights whose largest is 1, and returns the largest log weight.
  double exponentiate_weights(Index members) {
    using namespace detail::simd;
    constexpr float none = -std::numeric_limits<float>::infinity();
    const Index rows = weights_.size();
    float* const w = weights_.data();
    std::fill(w + members, w + rows, none);
    Floats running = splat(none), total{};
    over_rows(rows, [&](Index i) { running = max(running, load(w + i)), total += load(w + i); });
    if (std::isnan(sum(total)))
      return drop_broken_ && drop(members) ? exponentiate_weights(members) : missing;
    const float largest = greatest(running);
    over_rows(rows, [&](Index i) { store(w + i, exp(load(w + i) - largest)); });
    return largest;
  }

  bool drop(Index members) {
    const Index before = dropped_;
    for (float& w : weights_.head(members)) {
      if (!(w < infinity)) w = -std::numeric_limits<float>::infinity(), ++dropped_;
    }
    return dropped_ > before;
  }

  template <class Real>
  void copy_ancestors(BasicEnsemble<Real>& x, const int* ancestors, Index columns) {
    BasicEnsemble<Real>& offspring = offspring_.like(x);
    if (offspring.members() != x.members() || offspring.columns() != x.columns()) offspring = x;
    detail::copy_rows(x, ancestors, offspring, columns);
    std::swap(x, offspring);
  }

  bool drop_broken_;
  Index dropped_ = 0;
  Eigen::ArrayXf weights_;
  detail::SurpriseWeights surprises_;
  StratifiedResampler resampler_;
  detail::Twin<BasicEnsemble> offspring_;
};

}  // namespace esmc2
