// An ensemble Kalman filter that updates on the log scale.
#pragma once

#include <cmath>
#include <optional>
#include <span>

#include "esmc2/detail/columns.hpp"
#include "esmc2/detail/explanations.hpp"
#include "esmc2/detail/log_regression.hpp"
#include "esmc2/detail/withholders.hpp"
#include "esmc2/filters/bootstrap.hpp"
#include "esmc2/filters/count_enkf.hpp"

namespace esmc2 {

/// An epidemic grows by factors, so a linear update fails when counts rise or fall steeply. Here:
///  1. the members' log expected count is taken to be Gaussian, and its posterior and the count's
///     likelihood are found under the count's true law;
///  2. the members are shifted and shrunk to that posterior, and the other states follow by
///     regression: those with a lower bound on the log scale, and the rest as they are.
/// Streams are taken in turn. Rates, shares and concentrations are treated as counts are.
/// `CountEnkf` takes binomial and Gaussian streams, and any report that some members cannot give
/// at all, as happens when flows move whole people.
class LogEnkf {
 public:
  /// As `Enkf::assimilate`. The states of each of the `groups` keep their sum.
  template <class Real>
  double assimilate(BasicEnsemble<Real>& x, std::span<const Measurement> y,
                    std::span<const double> bounds, Random& random,
                    std::span<const detail::Group> groups = {}) {
    if (y.size() > 1) before_.like(x) = x;
    double total = 0;
    for (const Measurement& reading : y) {
      total += reading.law == Law::count || is_bracketed(reading.law)
                   ? assimilate_logs(x, reading, bounds, groups, random)
                   : linear_.assimilate(x, {&reading, 1}, bounds, random);
      if (!std::isfinite(total)) break;
    }
    if (y.size() > 1 && !std::isfinite(total)) x = before_.like(x);
    return total;
  }

  /// For a filter that knows only the ordinary law. If that is the likeliest explanation of a
  /// count with surprises: what to add to its log-likelihood for the others.
  std::optional<double> allowance_if_ordinary(const auto& x, const Measurement& y) {
    const Surprises& s = *y.surprises;
    if (may_be_withheld(y) || (x.column(s.backlog()).head(x.members()) > 0).any()) return {};
    if (others_remember(s, x) || (is_bracketed(y.law) && detail::Bracket(y).low == 0)) return {};
    const detail::Prediction prior = predict(x, y);
    if (!std::isfinite(prior.mean)) return {};
    const detail::Explanations found = explain_(prior, y, x);
    const double chance = found.chances[detail::Explanations::ordinary];
    if (!(chance > 0.5)) return {};
    return std::log(found.prior_ordinary / chance);
  }

 private:
  /// The members in an order that starts at a random one. The first take a count to be wild, the
  /// next to confirm a new level, to return from a dip, to catch up, to show a turn, and to have
  /// shifted, in proportion to the chances.
  struct Dealt {
    Index members = 1, first = 0;
    /// Where each of those runs ends.
    Index wild = 0, moved = 0, returned = 0, caught_up = 0, turned = 0, shifted = 0;

    Dealt() = default;
    Dealt(const detail::Explanations& found, Index size, Random& random) : members(size) {
      using Kind = detail::Explanations::Kind;
      const auto uniforms = random.uniforms(2);
      const auto share = [&](double chance) {
        return std::min(size, static_cast<Index>(chance * static_cast<double>(size) + uniforms[1]));
      };
      first = share(uniforms[0]);
      double so_far = 0;
      wild = share(so_far += found.chances[Kind::wild]);
      moved = share(so_far += found.chances[Kind::moved]);
      returned = share(so_far += found.chances[Kind::returned]);
      caught_up = share(so_far += found.chances[Kind::caught_up]);
      turned = share(so_far += found.chances[Kind::turned]);
      shifted = share(so_far + found.chances[Kind::shifted]);
    }

    Index operator[](Index k) const { return first + k - (first + k < members ? 0 : members); }
    Index place_of(Index member) const { return member - first + (member < first ? members : 0); }
  };

  /// A linear update would move what they remember.
  static bool others_remember(const Surprises& s, const auto& x) {
    for (Index j = s.first_memory; s.is_memory(j); ++j) {
      const bool own = j >= s.memory && j < s.memory + Surprises::memory_columns;
      if (!own && (x.column(j).head(x.members()) != 0).any()) return true;
    }
    return false;
  }

  static bool may_be_withheld(const Measurement& y) {
    return y.value == 0 && y.surprises && y.surprises->pause[0] > 0;
  }

  double assimilate_logs(auto& x, const Measurement& y, std::span<const double> bounds,
                         std::span<const detail::Group> groups, Random& random) {
    const detail::Prediction prior = predict(x, y);
    if (std::isnan(prior.mean)) return missing;
    if (prior.mean == -infinity) {
      return y.surprises ? particles_.assimilate(x, {&y, 1}, bounds, random)
                         : linear_.assimilate(x, {&y, 1}, bounds, random);
    }

    const detail::Explanations found = explain_(prior, y, x);
    auto& withholders = withholders_.like(x);
    if (const double withheld = may_be_withheld(y) ? withholders.weigh(x, y) : 0; withheld > 0) {
      const double evidence = withheld + std::exp(found.log_evidence);
      if (withholders.set_aside(x, withheld / evidence, random) > 0 && evidence > withheld)
        update(x, y, prior, found, bounds, groups, random);
      withholders.put_back(x, y);
      return std::log(evidence);
    }
    if (std::isfinite(found.log_evidence)) update(x, y, prior, found, bounds, groups, random);
    return found.log_evidence;
  }

  /// For a report that came.
  void update(auto& x, const Measurement& y, const detail::Prediction& prior,
              const detail::Explanations& found, std::span<const double> bounds,
              std::span<const detail::Group> groups, Random& random) {
    const Dealt dealt = y.surprises ? Dealt(found, x.members(), random) : Dealt();
    plan_moves(prior, found, dealt);
    if (prior.variance > least_variance) {
      const double squares = prior.variance * static_cast<double>(x.members() - 1);
      regression_.like(x).move(x, {deviations_.data(), moves_.data(), squares}, bounds, groups, y);
    }
    if (y.surprises) give_verdicts(x, y, prior, found, dealt, random);
  }

  /// The moments of the log expected count, whose deviations are kept. The mean is -infinity if
  /// members expect nothing, and NaN if a member is not finite.
  template <class Real>
  detail::Prediction predict(const BasicEnsemble<Real>& x, const Measurement& y) {
    using namespace detail::simd;
    const Index n = x.members();
    detail::Column<Real>& due = due_.like(x);
    due = static_cast<Real>(y.scale) * x.column(y.column);
    unsettled_.clear();
    if (y.surprises) detail::find_unsettled(*y.surprises, x, unsettled_);
    if (!unsettled_.empty()) due += x.column(y.surprises->backlog());
    const detail::LogColumn<Real> scale(due.data(), 0, n);
    if (!std::isfinite(scale.mean())) return {{missing}};
    if (scale.is_empty() || scale.has_empty_members()) return {{-infinity}};
    deviations_.resize(x.rows());
    float* const deviations = deviations_.data();
    over_rows(x.rows(), [&, logs = scale.logs(), from = due.data()](Index i) {
      store(deviations + i, logs(lanes_at(from + i)));
    });
    const auto [centre, spread] = detail::moments_of(deviations, n);
    over_members(n, [&, middle = every<float>(centre)](Index i, auto real) {
      store(deviations + i, real(load(deviations + i) - middle));
    });
    const double variance = std::max(spread, least_variance);
    // Members that expect next to nothing would pass for a long upper tail too, and so inflate the
    // log-normal's mean. At low counts the linear update is as good.
    constexpr double low_count = 10, most_log_inflation = 0.3;
    if (y.law == Law::count && !y.surprises && scale.mean() < low_count &&
        centre + variance / 2 > most_log_inflation)
      return {{-infinity}};
    return {{std::log(scale.mean()) + centre, variance}, deviations, unsettled_};
  }

  /// Shifts and shrinks each member's log expected count to its posterior.
  void plan_moves(detail::Gaussian prior, const detail::Explanations& found, const Dealt& dealt) {
    const auto toward = [&](detail::Gaussian after) {
      return std::pair(static_cast<float>(after.mean - prior.mean),
                       static_cast<float>(std::sqrt(after.variance / prior.variance) - 1));
    };
    const auto [shift, shrink] = toward(found.unless_wild());
    moves_ = shift + shrink * deviations_;
    const auto apart = [&](Index first, Index stop, detail::Explanations::Kind kind) {
      if (first == stop) return;
      const auto [own_shift, own_shrink] = toward(found.beliefs[kind]);
      for (Index k = first; k < stop; ++k)
        moves_[dealt[k]] = own_shift + own_shrink * deviations_[dealt[k]];
    };
    apart(0, dealt.wild, detail::Explanations::wild);
    apart(dealt.turned, dealt.shifted, detail::Explanations::shifted);
  }

  void give_verdicts(auto& x, const Measurement& y, detail::Prediction prior,
                     const detail::Explanations& found, const Dealt& dealt, Random& random) {
    const Surprises& s = *y.surprises;
    x.column(s.verdict()).setConstant(static_cast<int>(Verdict::ordinary));
    for (Index i : prior.unsettled)
      if (dealt.place_of(i) >= dealt.shifted) detail::remember_ordinary(y, x, i);
    for (Index k = dealt.caught_up; k < dealt.turned; ++k)
      detail::remember_ordinary(y, x, dealt[k], Verdict::turn);
    for (Index k = dealt.moved; k < dealt.caught_up; ++k) {
      const auto& before = k < dealt.returned ? found.before_returning : found.before_catching_up;
      detail::restore_level(y, x, dealt[k], before.dip);
    }
    for (Index k = dealt.turned; k < dealt.shifted; ++k) {
      const Index i = dealt[k];
      const auto [mean, variance] = found.shifted_level;
      const double level = mean + std::sqrt(variance) * random.normals(1)[0];
      const double step = level - (prior.mean + deviations_[i] + moves_[i]);
      x.data(s.ascertainment)[i] += step, x.data(y.column)[i] *= std::exp(step);
      detail::remember_ordinary(y, x, i, Verdict::shift);
    }
    if (dealt.moved == 0) return;
    const auto scores = random.normals(2 * dealt.moved);
    for (Index k = 0; k < dealt.moved; ++k) {
      const Index i = dealt[k];
      const double log_mean = prior.mean + deviations_[i] + moves_[i], due = std::exp(log_mean);
      if (k < dealt.wild) {
        detail::remember(y, x, i, Verdict::wild, detail::Shortfall::of(s, x, i), due,
                         detail::stray_of(y, due, i, scores[k]));
      } else {
        const double level = found.new_level.mean + std::sqrt(found.new_level.variance) * scores[k];
        detail::move_level(y, x, i, std::exp(level - log_mean), found.before_moving.dip,
                           scores[dealt.moved + k]);
        detail::remember(y, x, i, Verdict::new_level, found.before_moving, due, level - log_mean);
      }
    }
  }

  /// Below this the members agree to rounding error, and give no regression.
  static constexpr double least_variance = 1e-18;

  CountEnkf linear_;
  Bootstrap particles_;
  detail::Explainer explain_;
  detail::Twin<detail::LogRegression> regression_;
  detail::Twin<detail::Withholders> withholders_;
  detail::Twin<detail::Column> due_;
  detail::Twin<BasicEnsemble> before_;
  Eigen::ArrayXf deviations_, moves_;
  std::vector<Index> unsettled_;
};

}  // namespace esmc2
