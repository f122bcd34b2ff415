// The members by whose account a count may lie a step from its usual log mean.
#pragma once

#include "esmc2/detail/log_mean.hpp"
#include "esmc2/detail/shortfall.hpp"

namespace esmc2::detail {

/// Keeps the moments of each member's log mean and step.
class Subgroup {
 public:
  void add(double chance, double deviation, double step, Shortfall shortfall) {
    const Eigen::Vector2d values{deviation, step};
    sums_ += values, squares_ += values * values.transpose(), chance_ += chance, ++size_;
    shortfalls_ += Eigen::Array3d{shortfall.count, shortfall.days, shortfall.dip};
  }

  /// Summed over the members.
  double chance() const { return chance_; }
  Eigen::Vector2d means(Gaussian all) const { return sums_ / size_ + Eigen::Vector2d{all.mean, 0}; }

  /// The whole ensemble's variance counts as one more member's, as they may be very few.
  Eigen::Matrix2d covariance(Gaussian all) const {
    Eigen::Matrix2d scatter = squares_ - sums_ * sums_.transpose() / size_;
    scatter(0, 0) += all.variance;
    return scatter / size_;
  }

  Shortfall shortfall() const {
    return {shortfalls_[0] / size_, shortfalls_[1] / size_, shortfalls_[2] / size_};
  }

 private:
  double chance_ = 0, size_ = 0;
  Eigen::Vector2d sums_ = Eigen::Vector2d::Zero();
  Eigen::Matrix2d squares_ = Eigen::Matrix2d::Zero();
  Eigen::Array3d shortfalls_ = Eigen::Array3d::Zero();
};

}  // namespace esmc2::detail
