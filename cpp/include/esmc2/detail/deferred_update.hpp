// Lets a hand-tuned model apply a Kalman update as it loads its state for the next step, which
// saves one pass over the ensemble. The result is the same as updating first.
#pragma once

#include "esmc2/detail/lanes.hpp"
#include "esmc2/model.hpp"

namespace esmc2::detail {

/// x(i, j) is still to become max(bounds[j], x(i, j) + gain[j] · shifts[i]).
template <class Real>
struct DeferredUpdate {
  const Real* shifts = nullptr;
  const double *gain = nullptr, *bounds = nullptr;

  explicit operator bool() const { return shifts != nullptr; }
};

/// `advance_after` also zeroes the sums of the model's streams.
template <class M, class Real>
concept TakesDeferredUpdates =
    requires(M model, DeferredUpdate<Real> update, BasicEnsemble<Real>& x, Period period,
             Random& random) { model.advance_after(update, x, period, random); };

/// Reads a column as it stands.
template <class Real>
struct PlainColumn {
  const Real* values;

  ESMC2_INLINE simd::Lanes<Real> operator()(Index i) const { return simd::lanes_at(values + i); }
};

/// Reads a column as it will be after the update.
template <class Real>
struct UpdatedColumn {
  const Real *values, *shifts;
  simd::Lanes<Real> gain, bound;

  UpdatedColumn(const BasicEnsemble<Real>& x, Index j, const DeferredUpdate<Real>& update)
      : values(x.data(j)),
        shifts(update.shifts),
        gain(simd::every<Real>(update.gain[j])),
        bound(simd::every<Real>(update.bounds[j] - x.origin(j))) {}

  ESMC2_INLINE simd::Lanes<Real> operator()(Index i) const {
    return simd::max(bound, simd::lanes_at(values + i) + gain * simd::lanes_at(shifts + i));
  }
};

}  // namespace esmc2::detail
