// Takes the luck out of a column of normals, for a filter that keeps only two moments anyway.
#pragma once

#include <cmath>

#include "esmc2/detail/lanes.hpp"
#include "esmc2/ensemble.hpp"

namespace esmc2::detail {

/// Gives normals a mean of exactly 0, a variance of exactly 1, and no correlation with two chosen
/// columns, after Pham's second-order exact sampling (2001). Their chance errors would otherwise
/// pile up in a random walk, and make most of the likelihood's noise.
class NoiseBalance {
 public:
  /// With fewer, too little freedom would be left for the noise to be near normal.
  static constexpr Index fewest_members = 16;

  Index rows() const { return units_.rows(); }

  /// The two may be one column.
  template <class Real>
  void avoid(const Real* one, const Real* other, Index members) {
    using namespace simd;
    members_ = members;
    units_.resize(padded(members), 3);
    float *const u = &units_(0, 0), *const v = &units_(0, 1);
    Floats a{}, b{}, aa{}, ab{}, bb{};
    const auto first = every<Real>(one[0]), second = every<Real>(other[0]);
    over_members(members, [&](Index i, auto real) {
      const Floats x = real(narrow(lanes_at(one + i) - first));
      const Floats y = real(narrow(lanes_at(other + i) - second));
      a += x, b += y, aa += x * x, ab += x * y, bb += y * y;
      store(u + i, x), store(v + i, y);
    });
    const auto n = static_cast<float>(members);
    const float mean_x = sum(a) / n, mean_y = sum(b) / n;
    const float xx = sum(aa) - n * mean_x * mean_x, yy = sum(bb) - n * mean_y * mean_y;
    const float xy = sum(ab) - n * mean_x * mean_y;
    // A column without spread, or one that only repeats the first, is nothing to avoid.
    constexpr float no_spread = 1e-30f, rounding = 1e-3f;
    const float per_x = xx > no_spread ? 1 / std::sqrt(xx) : 0, shared = xy * per_x;
    const float rest = yy - shared * shared;
    const float per_y = rest > no_spread + rounding * yy ? 1 / std::sqrt(rest) : 0;
    over_members(members, [&](Index i, auto real) {
      const Floats x = real(load(u + i) - mean_x) * per_x;
      store(u + i, x), store(v + i, (real(load(v + i) - mean_y) - shared * x) * per_y);
    });
  }

  /// Valid until the next call.
  const float* balanced(const float* normals) {
    using namespace simd;
    const float *const u = &units_(0, 0), *const v = &units_(0, 1);
    Floats total{}, squares{}, along_u{}, along_v{};
    over_members(members_, [&](Index i, auto real) {
      const Floats z = real(load(normals + i));
      total += z, squares += z * z, along_u += z * load(u + i), along_v += z * load(v + i);
    });
    const auto n = static_cast<float>(members_);
    const float mean = sum(total) / n, a = sum(along_u), b = sum(along_v);
    const float scale = std::sqrt((n - 1) / (sum(squares) - n * mean * mean - a * a - b * b));
    float* const out = &units_(0, 2);
    over_rows(rows(), [&](Index i) {
      store(out + i, scale * (load(normals + i) - mean - a * load(u + i) - b * load(v + i)));
    });
    return out;
  }

 private:
  Index members_ = 0;
  Eigen::ArrayXXf units_;  // two orthonormal columns, and the result
};

}  // namespace esmc2::detail
