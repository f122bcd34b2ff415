// The random walk of a stream's ascertainment, which moves once in each step of a filter.
#pragma once

#include <cmath>
#include <span>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/detail/simd_math.hpp"
#include "esmc2/ensemble.hpp"
#include "esmc2/observation.hpp"
#include "esmc2/random.hpp"

namespace esmc2::detail {

/// Two precise streams fix their ratio so closely that chance correlations of this noise would
/// double that of the likelihood. So it can be kept orthogonal to some columns, and to itself.
class Drift {
 public:
  /// Before a step's first `move`. Without `avoid`, the noise is then left as it is drawn.
  void begin() { n_units_ = 0; }

  template <class Real>
  void avoid(const Real* column, Index members) {
    using namespace simd;
    if (n_units_ == most_units(members)) return;
    units_.resize(padded(members), most_units(members) + 1);
    float* const unit = &units_(0, n_units_);
    over_rows(padded(members), [&, first = every<Real>(column[0])](Index i) {
      store(unit + i, narrow(lanes_at(column + i) - first));
    });
    n_units_ += made_unit(unit, members);
  }

  /// Moves the ascertainment over `days`, and the stream's sum so far with it.
  template <class Real>
  void move(const Stream& stream, const Reading& reading, double days, BasicEnsemble<Real>& x,
            Random& random) {
    const Surprises& s = *stream.surprises;
    if (reading.extra_drift > 0) step(stream, {std::sqrt(reading.extra_drift)}, 1, {}, x, random);
    if (s.drift.own || s.drift.shared > 0)
      step(stream, s.drift, std::sqrt(days), s.momentum, x, random);
  }

 private:
  /// With more, too little freedom would be left for the noise to be near normal.
  static Index most_units(Index members) { return std::min<Index>(members / 4, 12); }

  template <class Real>
  void step(const Stream& stream, PerMember sd, double factor, PerMember momentum,
            BasicEnsemble<Real>& x, Random& random) {
    using namespace simd;
    steps_ = random.normals(x.rows());
    if (n_units_) balance(x.members());
    const auto at = [](PerMember number, Index i) {
      return number.own ? load_narrowed(number.own + i) : every<float>(number.shared);
    };
    const Index column = stream.surprises->ascertainment;
    Real *const logs = x.data(column), *const slopes = x.data(column + 1);
    over_rows(x.rows(), [&, mean = x.data(stream.column)](Index i) {
      const Floats step = load(steps_.data() + i) * at(sd, i) * static_cast<float>(factor);
      store(logs + i, lanes_at(logs + i) + widen<Real>(step));
      store(slopes + i, lanes_at(slopes + i) + widen<Real>(step * at(momentum, i)));
      store(mean + i, lanes_at(mean + i) * widen<Real>(exp(step)));
    });
  }

  void balance(Index members) {
    float* const unit = &units_(0, n_units_);
    std::copy_n(steps_.data(), steps_.size(), unit);
    if (!made_unit(unit, members)) return;
    steps_ = units_.col(n_units_) * std::sqrt(static_cast<float>(members - 1));
    n_units_ = std::min(n_units_ + 1, most_units(members));
  }

  /// Gram and Schmidt's step, after centring. False if nothing is left but rounding.
  bool made_unit(float* v, Index members) {
    using namespace simd;
    const Index rows = padded(members);
    Floats total{}, squares{};
    over_members(members, [&](Index i, auto real) { total += real(load(v + i)); });
    over_members(members, [&, mean = sum(total) / static_cast<float>(members)](Index i, auto real) {
      const Floats centred = real(load(v + i) - mean);
      store(v + i, centred), squares += centred * centred;
    });
    const float before = sum(squares);
    float along[12], left = before;
    for (Index k = 0; k < n_units_; ++k) {
      Floats products{};
      over_rows(rows, [&, u = &units_(0, k)](Index i) { products += load(u + i) * load(v + i); });
      along[k] = sum(products), left -= along[k] * along[k];
    }
    constexpr float no_spread = 1e-30f, rounding = 1e-3f;
    if (!(left > no_spread + rounding * before && left < infinity)) return false;
    over_rows(rows, [&, scale = 1 / std::sqrt(left)](Index i) {
      Floats rest = load(v + i);
      for (Index k = 0; k < n_units_; ++k) rest -= along[k] * load(&units_(i, k));
      store(v + i, rest * scale);
    });
    return true;
  }

  Index n_units_ = 0;
  Eigen::ArrayXXf units_;  // orthonormal, and then one to work in
  Eigen::ArrayXf steps_;
};

}  // namespace esmc2::detail
