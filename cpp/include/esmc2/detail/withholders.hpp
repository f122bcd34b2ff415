// The members that take a zero to be a report that has not come.
#pragma once

#include <algorithm>
#include <vector>

#include "esmc2/detail/surprise_law.hpp"

namespace esmc2::detail {

/// Members differ in how long they have withheld, which no Gaussian sums up, so these are drawn as
/// particles are. The rest keep the Kalman update: resampling all would wear a small ensemble down.
template <class Real>
class Withholders {
 public:
  /// The prior chance that the report is withheld.
  double weigh(const BasicEnsemble<Real>& x, const Measurement& y) {
    chances_.resize(x.members());
    for (Index i = 0; i < x.members(); ++i) chances_[i] = pause_chance(*y.surprises, x, i, y.days);
    return chances_.mean();
  }

  /// Draws that `share` of the members by their chances, and keeps them as they are now.
  /// Returns how many are left.
  Index set_aside(const BasicEnsemble<Real>& x, double share, Random& random) {
    const auto uniforms = random.uniforms(2);
    const double scale = share / chances_.mean();
    first_free_ = static_cast<Index>(uniforms[1] * static_cast<double>(x.members()));
    drawn_.clear();
    double reached = uniforms[0];
    for (Index i = 0; i < x.members(); ++i) {
      for (reached += scale * chances_[i]; reached >= 1 && std::ssize(drawn_) < x.members();)
        drawn_.push_back(i), --reached;
    }
    if (kept_.rows() != x.rows() || kept_.cols() < x.columns()) kept_.resize(x.rows(), x.columns());
    for (Index j = 0; j < x.columns(); ++j)
      for (Index k = 0; k < std::ssize(drawn_); ++k) kept_(k, j) = x.data(j)[drawn_[k]];
    return x.members() - std::ssize(drawn_);
  }

  /// Each goes back to its own row, and its further copies to rows that none was drawn from.
  void put_back(BasicEnsemble<Real>& x, const Measurement& y) {
    rows_ = drawn_;
    Index free = first_free_;
    for (std::size_t k = 1; k < drawn_.size(); ++k) {
      if (drawn_[k] != drawn_[k - 1]) continue;
      do {
        rows_[k] = free++ % x.members();
      } while (std::ranges::binary_search(drawn_, rows_[k]));
    }
    for (Index j = 0; j < x.columns(); ++j)
      for (Index k = 0; k < std::ssize(rows_); ++k) x.data(j)[rows_[k]] = kept_(k, j);
    for (Index i : rows_) withhold(*y.surprises, x, i, y.scale * x.data(y.column)[i], y.days);
  }

 private:
  Eigen::ArrayXd chances_;
  Columns<Real> kept_;
  std::vector<Index> drawn_, rows_;
  Index first_free_ = 0;
};

}  // namespace esmc2::detail
