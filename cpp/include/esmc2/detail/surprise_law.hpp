// What every filter needs of a stream's Surprises: the wild law, and their effects on one member.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "esmc2/detail/bracket.hpp"
#include "esmc2/detail/lanes.hpp"
#include "esmc2/detail/shortfall.hpp"
#include "esmc2/ensemble.hpp"
#include "esmc2/observation.hpp"
#include "esmc2/random.hpp"

namespace esmc2::detail {

// A wild count is the whole part of a log-logistic draw of shape 2: within a factor of 2 of its
// median six times in ten, and beyond 10 twice in a hundred. No lower shape has a finite mean.

/// The half lets a count come from nothing.
template <class Mean>
auto wild_median(const Mean& mean) {
  return mean + 0.5f;
}

template <class Count, class Mean>
auto wild_probability(Count y, const Mean& mean) {
  const auto square = wild_median(mean) * wild_median(mean);
  return square / (square + y * y) * (2 * y + 1) / (square + (y + 1) * (y + 1));
}

inline double wild_factor(double uniform) { return std::sqrt(uniform / (1 - uniform)); }

/// How far a wild report lies from its mean, on the log scale, given a normal score for its noise.
inline double stray_of(const Measurement& y, double mean, Index member, double score) {
  if (!(mean > 0)) return 0;
  if (is_bracketed(y.law)) {
    const Bracket b(y, member);
    return std::log(b.level() / mean) + std::sqrt(std::log1p(b.relative_variance())) * score;
  }
  const double dispersion = y.dispersion + (y.member_dispersion ? y.member_dispersion[member] : 0);
  const double level = std::max(y.value, std::min(mean, 0.5));
  return std::log(level / mean) + std::sqrt(std::log1p(dispersion + 1 / (y.value + 1))) * score;
}

/// For a report of so many `days`.
inline double pause_chance(const Surprises& s, const auto& x, Index member, double days) {
  const double paused = x.data(s.days_paused())[member];
  if (paused >= longest_wait(days)) return 0;
  return (paused > 0 ? s.pause_again : s.pause)[member];
}

inline double turn_chance(const Surprises& s, Index member, double days) {
  return -std::expm1(-s.turn_rate[member] * days);
}

inline double shift_chance(const Surprises& s, Index member, double days) {
  return s.shift_rate[member] > 0 ? -std::expm1(-s.shift_rate[member] * days) : 0;
}

/// After a report that came, whose log mean lay `stray` from that of `due`. Nothing is withheld
/// now.
inline void remember(const Measurement& y, auto& x, Index member, Verdict verdict, Shortfall before,
                     double due, double stray = 0) {
  const Surprises& s = *y.surprises;
  x.data(s.backlog())[member] = x.data(s.days_paused())[member] = 0;
  x.set(member, s.stray(), verdict == Verdict::wild ? stray : 0);
  x.set(member, s.verdict(), static_cast<double>(verdict));
  const bool short_now = before.count > 0 || stray < 0;
  (short_now ? before.after(verdict, due, stray, y.days) : Shortfall{}).store(s, x, member);
}

inline void remember_ordinary(const Measurement& y, auto& x, Index member,
                              Verdict verdict = Verdict::ordinary) {
  const Surprises& s = *y.surprises;
  const double due = y.scale * x.data(y.column)[member] + x.data(s.backlog())[member];
  remember(y, x, member, verdict, Shortfall::of(s, x, member), due);
}

/// The members that remember anything of earlier reports: usually none.
template <class Real>
void find_unsettled(const Surprises& s, const BasicEnsemble<Real>& x, std::vector<Index>& found) {
  using namespace simd;
  const Real *const backlog = x.data(s.backlog()), *const stray = x.data(s.stray()),
                    *const paused = x.data(s.days_paused()), *const owed = x.data(s.shortfall());
  Lanes<Real> most{};
  over_members(x.members(), [&](Index i, auto real) {
    const auto strays = lanes_at(stray + i);
    most =
        max(most, real(max(max(strays, Lanes<Real>{} - strays),
                           max(lanes_at(backlog + i) + lanes_at(paused + i), lanes_at(owed + i)))));
  });
  found.clear();
  if (!(greatest(most) > 0)) return;
  for (Index i = 0; i < x.members(); ++i)
    if (backlog[i] > 0 || stray[i] != 0 || paused[i] > 0 || owed[i] > 0) found.push_back(i);
}

inline void withhold(const Surprises& s, auto& x, Index member, double mean, double days) {
  if (s.made_up[member] > 0) x.data(s.backlog())[member] += mean;
  x.data(s.days_paused())[member] += days;
  x.set(member, s.verdict(), static_cast<double>(Verdict::withheld));
}

/// Scales the people and the tallies, each by `factor(its place among them)`.
inline void scale_level(const Surprises& s, auto& x, Index member, const auto& factor) {
  if (s.ascertainment != Surprises::none && s.people.empty())
    x.data(s.ascertainment)[member] += std::log(factor(0));
  const bool has_source = s.source != Surprises::none;
  const double source = has_source ? x.get(member, s.source) : infinity;
  double before = 0, after = 0;
  for (std::size_t k = 0; k < s.people.size(); ++k) {
    const double people = x.get(member, s.people[k]);
    before += people, after += people * factor(k);
  }
  // At most half of the source is drawn on, so that a new level alone cannot end an epidemic.
  const double allowed = after > before + 0.5 * source ? (before + 0.5 * source) / after : 1;
  // Rounding could take it below zero.
  if (has_source) x.set(member, s.source, std::max(source + before - allowed * after, 0.0));
  std::size_t k = 0;
  for (const auto columns : {s.people, s.tallies})
    for (Index j : columns) x.set(member, j, x.get(member, j) * allowed * factor(k++));
}

/// A level above that before any `dip` may be an introduction, or a surge that reports had hidden.
/// The higher it is, the less its R owes to the past, and that R is more likely high than low: it
/// turned by a normal `score` plus a half, a delay before the last report. The states ahead of the
/// reports have grown by that.
inline void move_level(const Measurement& y, auto& x, Index member, double factor, double dip,
                       double score) {
  const Surprises& s = *y.surprises;
  const double rise = factor * std::exp(dip);
  if (!(rise > 1 && s.turn_rate[member] > 0) || s.leads.empty() || s.people.empty())
    return scale_level(s, x, member, [&](std::size_t) { return factor; });
  const double turn = s.turn_sd[member] * (score + 0.5) * (1 - 1 / std::sqrt(rise));
  scale_level(s, x, member, [&](std::size_t k) {
    return factor * std::exp(turn * s.leads[k] / s.turn_days[member]);
  });
  x.data(s.turning_column)[member] += turn;
  for (const PastState& past : y.past) {
    if (past.days_ago <= s.turn_delay[member] + y.days)
      x.data(past.first_column + s.turning_column)[member] += turn;
  }
}

/// After a report that ended a shortfall, which was `dip` deep.
inline void restore_level(const Measurement& y, auto& x, Index member, double dip) {
  scale_level(*y.surprises, x, member, [factor = std::exp(-dip)](std::size_t) { return factor; });
  remember(y, x, member, Verdict::catch_up, {}, 0);
}

inline void draw_turns(const Surprises& s, auto& x, double days, Random& random) {
  const bool shared = !s.turn_rate.own;
  const double chance = turn_chance(s, 0, days);
  if (shared && chance == 0) return;
  const Eigen::ArrayXf uniforms = random.uniforms(x.rows());
  for (Index i = 0; i < x.members(); ++i) {
    if (uniforms[i] < (shared ? chance : turn_chance(s, i, days)))
      x.data(s.turning_column)[i] += s.turn_sd[i] * random.normals(1)[0];
  }
}

/// Before a period, so that all of it has the new level.
inline void draw_shifts(const Surprises& s, auto& x, double days, Random& random) {
  if (s.ascertainment == Surprises::none || (!s.shift_rate.own && s.shift_rate.shared == 0)) return;
  const Eigen::ArrayXf uniforms = random.uniforms(x.rows());
  const double shared = shift_chance(s, 0, days);
  for (Index i = 0; i < x.members(); ++i) {
    if (uniforms[i] < (s.shift_rate.own ? shift_chance(s, i, days) : shared))
      x.data(s.ascertainment)[i] += s.turn_sd[i] * random.normals(1)[0];
  }
}

}  // namespace esmc2::detail
