// Weighs the explanations of a report against an ensemble's Gaussian prediction of its log mean.
#pragma once

#include <array>

#include "esmc2/detail/columns.hpp"
#include "esmc2/detail/log_mean.hpp"
#include "esmc2/detail/subgroup.hpp"

namespace esmc2::detail {

/// Each holds the posterior of the log mean, and its chance among them all.
struct Explanations {
  enum Kind { ordinary, uncovered, turned, wild, moved, returned, caught_up, shifted, count };
  std::array<Belief, count> beliefs;
  std::array<double, count> chances{};
  double log_evidence = -infinity;
  /// The posterior of the log mean with the new level in it, if the level has `moved`.
  Gaussian new_level;
  /// The same if the ascertainment has `shifted`.
  Gaussian shifted_level;
  /// The mean shortfall of the members by whose account it has `moved`, `returned` or `caught_up`.
  Shortfall before_moving, before_returning, before_catching_up;
  /// The prior chance of `ordinary`.
  double prior_ordinary = 1;

  /// One Gaussian with the moments of their mixture, if the report is neither wild nor shifted.
  Gaussian unless_wild() const {
    double total = 0, mean = 0, variance = 0;
    constexpr std::array sound{ordinary, uncovered, turned, moved, returned, caught_up};
    for (Kind k : sound) total += chances[k], mean += chances[k] * beliefs[k].mean;
    if (!(total > 0)) return beliefs[wild];
    for (Kind k : sound) {
      const double distance = beliefs[k].mean - mean / total;
      variance += chances[k] * (beliefs[k].variance + distance * distance);
    }
    return {mean / total, variance / total};
  }
};

/// The members' log of all that is due: the period's own mean and any backlog.
struct Prediction : Gaussian {
  /// Each member's, from the mean.
  const float* deviations = nullptr;
  /// As `find_unsettled` gives them.
  std::span<const Index> unsettled{};
};

class Explainer {
 public:
  Explanations operator()(Prediction prior, const Measurement& y, const auto& x) const {
    using enum Explanations::Kind;
    const Report report(y);
    Explanations e;
    e.beliefs[ordinary] = log_mean_.given(prior, report);
    std::array<double, Explanations::count> before{1};
    if (y.surprises) before = add_surprises(e, prior, report, x);
    e.prior_ordinary = before[ordinary];

    double largest = -infinity, total = 0;
    for (int k = 0; k < Explanations::count; ++k)
      if (before[k] > 0) largest = std::max(largest, e.beliefs[k].log_evidence);
    if (!std::isfinite(largest)) return e;
    for (int k = 0; k < Explanations::count; ++k)
      if (before[k] > 0)
        total += e.chances[k] = before[k] * std::exp(e.beliefs[k].log_evidence - largest);
    for (double& chance : e.chances) chance /= total;
    e.log_evidence = largest + std::log(total);
    return e;
  }

 private:
  /// Returns the prior chances, which leave out that of a pause.
  std::array<double, Explanations::count> add_surprises(Explanations& e, Prediction prior,
                                                        const Report& report, const auto& x) const {
    using enum Explanations::Kind;
    const Measurement& y = report.y;
    const Surprises& s = *y.surprises;
    const Index n = x.members();
    double pauses = s.pause[0] * static_cast<double>(n - std::ssize(prior.unsettled)), withheld = 0;
    Subgroup strays, dipped, owing;
    for (Index i : prior.unsettled) {
      withheld += x.data(s.backlog())[i];
      pauses += pause_chance(s, x, i, y.days);
      const Shortfall shortfall = Shortfall::of(s, x, i);
      const Shortfall::Chances ending = shortfall.chances(s, 0, y.days);
      const double deviation = prior.deviations[i];
      if (ending.returned > 0) dipped.add(ending.returned, deviation, -shortfall.dip, shortfall);
      if (ending.caught_up > 0) {
        const double due = std::exp(prior.mean + deviation);
        owing.add(ending.caught_up, deviation, std::log(shortfall.caught_up(due) / due), shortfall);
      }
      if (const double stray = x.data(s.stray())[i]; stray != 0)
        strays.add((1 - ending.either()) * s.lasting[0], deviation, stray, shortfall);
    }
    const auto members = static_cast<double>(n);
    const double came = 1 - pauses / members, sound = came * (1 - s.wild[0]);
    const double lasting = strays.chance() / members, returning = dipped.chance() / members,
                 catching = owing.chance() / members;
    const double turn = turn_chance(s, 0, y.days), lost = withheld > 0 ? 1 - s.made_up[0] : 0;

    if (s.wild[0] > 0) e.beliefs[wild] = log_mean_.given_wild(prior, report);
    if (turn > 0) {
      const double wider = prior.variance + variance_from_turn(prior, y, x);
      e.beliefs[turned] = log_mean_.given({prior.mean, wider}, report);
    }
    if (lost > 0) {
      const double own = y.scale * x.column(y.column).head(n).sum();
      const double drop = std::log(own / (own + withheld));
      if (own > 0) {
        e.beliefs[uncovered] = log_mean_.given({prior.mean + drop, prior.variance}, report);
        e.beliefs[uncovered].mean -= drop;
      }
    }
    if (lasting > 0) {
      std::tie(e.beliefs[moved], e.new_level) = among(strays, prior, report);
      e.before_moving = strays.shortfall();
    }
    if (returning > 0) {
      e.beliefs[returned] = among(dipped, prior, report).first;
      e.before_returning = dipped.shortfall();
    }
    if (catching > 0) {
      Measurement loose = y;
      loose.dispersion += catch_up_dispersion;
      e.beliefs[caught_up] = among(owing, prior, Report(loose)).first;
      e.before_catching_up = owing.shortfall();
    }
    const double shift = shift_chance(s, 0, y.days);
    if (shift > 0) {
      const Eigen::Vector2d variances{prior.variance, s.turn_sd[0] * s.turn_sd[0]};
      std::tie(e.beliefs[shifted], e.shifted_level) =
          split({prior.mean, 0}, variances.asDiagonal(), report);
    }
    const double open = sound * (1 - lasting - returning - catching), steady = open * (1 - shift);
    return {steady * (1 - turn) * (1 - lost),
            steady * (1 - turn) * lost,
            steady * turn,
            came * s.wild[0],
            sound * lasting,
            sound * returning,
            sound * catching,
            open * shift};
  }

  /// The posterior of these members' log mean without their step, and with it.
  std::pair<Belief, Gaussian> among(const Subgroup& group, Gaussian all,
                                    const Report& report) const {
    return split(group.means(all), group.covariance(all), report);
  }

  /// The same from the moments of the log mean and the step.
  std::pair<Belief, Gaussian> split(const Eigen::Vector2d& means, const Eigen::Matrix2d& covariance,
                                    const Report& report) const {
    const Gaussian sum{means.sum(), covariance.sum()};
    const Belief after = log_mean_.given(sum, report);
    const double slope = covariance.row(0).sum() / sum.variance;
    const double unexplained = std::max(covariance(0, 0) - slope * slope * sum.variance, 0.0);
    const Gaussian own{means[0] + slope * (after.mean - sum.mean),
                       unexplained + slope * slope * after.variance};
    return {{own, after.log_evidence}, after};
  }

  /// A turn acts as the ordinary noise of its state does, only more strongly. But one that no
  /// earlier report showed has had little time: a day, and over half of the step on average.
  static double variance_from_turn(Gaussian prior, const Measurement& y, const auto& x) {
    const Surprises& s = *y.surprises;
    const double as_noise =
        prior.variance / moments_of(x.data(s.turning_column), x.members()).variance;
    const double generations = (1 + 0.6 * y.days) / s.turn_days[0];
    return s.turn_sd[0] * s.turn_sd[0] * std::fmin(as_noise, generations * generations);
  }

  LogMean log_mean_;
};

}  // namespace esmc2::detail
