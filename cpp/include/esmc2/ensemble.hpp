// The members (or particles) of one filter.
#pragma once

#include <Eigen/Core>
#include <type_traits>
#include <vector>

#include "esmc2/types.hpp"

namespace esmc2 {

/// One row a member, one column a state variable, so that vector lanes run over members.
/// Models advance all `rows()`. The rows past `members()` are padding, which no estimate uses.
template <class Real>
class BasicEnsemble {
 public:
  static constexpr bool is_single = std::is_same_v<Real, float>;

  BasicEnsemble() = default;
  BasicEnsemble(Index members, Index columns)
      : members_(members),
        values_(Values::Zero(padded(members), columns)),
        origins_(is_single ? columns : 0) {}

  Index members() const { return members_; }
  Index rows() const { return values_.rows(); }
  Index columns() const { return values_.cols(); }

  auto column(Index j) { return values_.col(j); }
  auto column(Index j) const { return values_.col(j); }
  Real* data(Index j) { return values_.data() + j * rows(); }
  const Real* data(Index j) const { return values_.data() + j * rows(); }

  /// rows() × columns()
  auto values() { return values_.leftCols(columns()); }
  auto values() const { return values_.leftCols(columns()); }

  /// State j is this plus its column. In single precision that lets a compartment of 1e9 people
  /// lose one of them. In double precision it is always 0.
  double origin(Index j) const { return is_single ? origins_[j] : 0; }
  /// Leaves the column as it is.
  void set_origin(Index j, Real origin)
    requires is_single
  {
    origins_[j] = origin;
  }

  /// One member's state, whatever the origin.
  double get(Index member, Index j) const { return origin(j) + data(j)[member]; }
  void set(Index member, Index j, double value) {
    data(j)[member] = static_cast<Real>(value - origin(j));
  }

 private:
  using Values = Eigen::Array<Real, Eigen::Dynamic, Eigen::Dynamic>;

  Index members_ = 0;
  Values values_;
  std::vector<Real> origins_;
};

using Ensemble = BasicEnsemble<double>;
using SingleEnsemble = BasicEnsemble<float>;

namespace detail {

template <class Real>
using Column = Eigen::Array<Real, Eigen::Dynamic, 1>;
template <class Real>
using Columns = Eigen::Array<Real, Eigen::Dynamic, Eigen::Dynamic>;

/// Scratch space for either precision. The half that is not used stays empty.
template <template <class> class Space>
class Twin {
 public:
  template <class Real>
  Space<Real>& like(const BasicEnsemble<Real>&) {
    if constexpr (std::is_same_v<Real, float>) {
      return single_;
    } else {
      return double_;
    }
  }

 private:
  Space<float> single_;
  Space<double> double_;
};

}  // namespace detail
}  // namespace esmc2
