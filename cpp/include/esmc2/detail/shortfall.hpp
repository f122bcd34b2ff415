// What low reports have left out, and a later one may make up.
#pragma once

#include <algorithm>
#include <cmath>

#include "esmc2/ensemble.hpp"
#include "esmc2/surprises.hpp"

namespace esmc2::detail {

/// For reports of so many `days`. After four weeks and three reports, nothing more is waited for.
inline double longest_wait(double days) { return std::max(28.0, 3 * days); }

/// A backlog is seldom cleared to the last case.
inline constexpr double catch_up_dispersion = 0.02;

struct Shortfall {
  /// The expected count that is missing, and for how many days it has been.
  double count = 0, days = 0;
  /// The log of the level to which reports fell, over the level that they had.
  double dip = 0;

  static Shortfall of(const Surprises& s, const auto& x, Index member) {
    const auto at = [&](Index k) -> double { return x.data(s.shortfall() + k)[member]; };
    return {at(0), at(1), at(2)};
  }

  void store(const Surprises& s, auto& x, Index member) const {
    Index column = s.shortfall();
    for (double value : {count, days, dip}) x.set(member, column++, value);
  }

  /// The mean of a report at the level before the dip, where `due` is that of one within it.
  double returned(double due) const { return due * std::exp(-dip); }
  /// The mean of one that also makes up what is missing.
  double caught_up(double due) const { return returned(due) + count; }

  struct Chances {
    double returned = 0, caught_up = 0;
    double either() const { return returned + caught_up; }
  };

  /// Of each, for a report of `period` days. The longer a low level lasts, the likelier it is real.
  Chances chances(const Surprises& s, Index member, double period) const {
    if (!(count > 0)) return {};
    const double ends = s.catch_up[member] * std::min(period / days, 1.0);
    return dip < 0 ? Chances{ends / 2, ends / 2} : Chances{0, ends};
  }

  /// After a report of `period` days, whose log mean lay `stray` from that of `due`.
  Shortfall after(Verdict verdict, double due, double stray, double period) const {
    const Shortfall next{caught_up(due) - due * std::exp(stray), days + period,
                         verdict == Verdict::new_level ? std::min(dip + stray, 0.0) : dip};
    const bool open = verdict == Verdict::wild || next.dip < 0;
    return open && next.count > 0 && next.days <= longest_wait(period) ? next : Shortfall{};
  }
};

}  // namespace esmc2::detail
