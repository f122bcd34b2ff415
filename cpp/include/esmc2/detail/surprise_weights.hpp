// A particle filter's weights for a stream with Surprises.
#pragma once

#include <array>

#include "esmc2/detail/surprise_law.hpp"
#include "esmc2/laws.hpp"

namespace esmc2::detail {

/// Sums over the explanations of a report, and draws one for each particle.
class SurpriseWeights {
 public:
  /// As `add_log_weights`.
  double add(const Measurement& y, auto& x, Eigen::Ref<Eigen::ArrayXf> log_weights,
             Random& random) {
    const Surprises& s = *y.surprises;
    const auto column = [&](Index j) { return x.column(j).template cast<double>(); };
    const auto backlog = column(s.backlog()), stray = column(s.stray());
    own_ = y.scale * column(y.column);
    due_ = own_ + backlog;
    ordinary(y, due_, x.members(), covering_);
    (backlog > 0).any() ? ordinary(y, own_, x.members(), alone_) : void(alone_ = covering_);
    (stray != 0).any() ? ordinary(y, due_ * stray.exp(), x.members(), moved_)
                       : void(moved_ = covering_);
    weigh_ends_of_shortfalls(y, x);
    // Without the wild law to hold them up, the chances could all underflow.
    const std::array ordinary_laws{&covering_, &alone_, &moved_, &returned_, &caught_up_};
    double scale = 0;
    if (s.wild[0] == 0 && y.value > 0) {
      double best = -infinity;
      for (const Eigen::ArrayXd* logs : ordinary_laws)
        best = std::max(best, logs->head(x.members()).maxCoeff());
      if (std::isfinite(best)) scale = best;
    }
    for (Eigen::ArrayXd* logs : ordinary_laws) *logs = (*logs - scale).exp();
    weigh_as_wild(y, x.members());
    uniforms_ = random.uniforms(x.rows());
    totals_.setOnes(x.rows());
    for (Index i = 0; i < x.members(); ++i) totals_[i] = explain(y, x, i, random);
    totals_ = totals_.log();
    log_weights += totals_.cast<float>();
    return scale;
  }

 private:
  /// Returns y as a report of `means_`, which then holds these means.
  Measurement of_means(Measurement y, const Eigen::ArrayXd& mean, Index members) {
    if (means_.members() != members) means_ = Ensemble(members, 1);
    means_.column(0) = mean;
    deviances_.setZero(mean.size());
    y.column = 0, y.scale = 1;
    return y;
  }

  /// The log of the stream's own law.
  void ordinary(const Measurement& y, const Eigen::ArrayXd& mean, Index members,
                Eigen::ArrayXd& out) {
    const Measurement plain = of_means(y, mean, members);
    const double constant = add_log_weights(plain, means_, deviances_);
    out = deviances_.cast<double>() + constant;
  }

  void weigh_as_wild(const Measurement& y, Index members) {
    if (!is_bracketed(y.law)) return void(wild_ = wild_probability(y.value, due_));
    const Measurement plain = of_means(y, due_, members);
    const double constant = add_bracketed(
        plain, means_, deviances_.data(),
        [](const auto& law, auto means) { return simd::log(law.wild_chance(means)); },
        [](const auto& law) { return law.wild_log_constant(); });
    wild_ = (deviances_.cast<double>() + constant).exp();
  }

  void weigh_ends_of_shortfalls(Measurement y, const auto& x) {
    const Surprises& s = *y.surprises;
    if (!(x.column(s.shortfall()) > 0).any()) return void(returned_ = caught_up_ = covering_);
    Eigen::ArrayXd means = due_;
    for (Index i = 0; i < x.members(); ++i) means[i] = Shortfall::of(s, x, i).returned(due_[i]);
    ordinary(y, means, x.members(), returned_);
    for (Index i = 0; i < x.members(); ++i) means[i] = Shortfall::of(s, x, i).caught_up(due_[i]);
    y.dispersion += catch_up_dispersion;
    ordinary(y, means, x.members(), caught_up_);
  }

  /// Returns p(y | particle i).
  double explain(const Measurement& y, auto& x, Index i, Random& random) {
    const Surprises& s = *y.surprises;
    const Shortfall shortfall = Shortfall::of(s, x, i);
    const double stray = x.data(s.stray())[i], pause = pause_chance(s, x, i, y.days);
    const double sound = (1 - pause) * (1 - s.wild[i]);
    const Shortfall::Chances ending = shortfall.chances(s, i, y.days);
    const double open = sound * (1 - ending.either()), lasting = stray != 0 ? s.lasting[i] : 0;
    const double as_usual = s.made_up[i] * covering_[i] + (1 - s.made_up[i]) * alone_[i];
    const double ordinary = open * (1 - lasting) * as_usual, moved = open * lasting * moved_[i],
                 restored =
                     sound * (ending.returned * returned_[i] + ending.caught_up * caught_up_[i]),
                 wild = (1 - pause) * s.wild[i] * wild_[i], withheld = y.value == 0 ? pause : 0;
    const double total = ordinary + moved + restored + wild + withheld;
    const double drawn = uniforms_[i] * total;
    if (!(drawn >= ordinary && total > 0)) {
      remember_ordinary(y, x, i);
    } else if (drawn < ordinary + moved) {
      move_level(y, x, i, std::exp(stray), shortfall.dip, random.normals(1)[0]);
      remember(y, x, i, Verdict::new_level, shortfall, due_[i], stray);
    } else if (drawn < ordinary + moved + restored) {
      restore_level(y, x, i, shortfall.dip);
    } else if (drawn < ordinary + moved + restored + wild) {
      remember(y, x, i, Verdict::wild, shortfall, due_[i],
               stray_of(y, due_[i], i, random.normals(1)[0]));
    } else {
      withhold(s, x, i, own_[i], y.days);
    }
    return total;
  }

  Eigen::ArrayXd own_, due_, covering_, alone_, moved_, returned_, caught_up_, wild_, totals_;
  Eigen::ArrayXf deviances_, uniforms_;
  Ensemble means_;
};

}  // namespace esmc2::detail
