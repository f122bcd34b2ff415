#include <doctest/doctest.h>

#include <random>

#include "esmc2/detail/drift.hpp"
#include "esmc2/detail/log_mean.hpp"
#include "esmc2/reports.hpp"
#include "monte_carlo.hpp"

using namespace esmc2;

namespace {

Measurement report_of(Law law, double value, double dispersion, Coarseness coarseness) {
  return {.law = law, .dispersion = dispersion, .value = value, .coarseness = coarseness};
}

double log_density_of(const Measurement& y, double mean) {
  const detail::BracketLaw law{detail::Bracket(y)};
  return law.log_constant() + law.log_chance(detail::simd::every<float>(mean))[0];
}

double chance_of(const Measurement& y, double mean) {
  return std::exp(log_density_of(y, mean) - detail::Bracket(y).log_per_width);
}

}  // namespace

TEST_CASE("the normal tail is right on both sides, and far out") {
  for (double z : {-9.0, -2.0, -0.3, 0.0, 0.7, 3.0, 12.0, 35.0}) {
    const double found = detail::simd::log_upper_tail(detail::simd::every<float>(z))[0];
    CHECK(std::abs(found - std::log(normal_cdf(-z))) < 2e-5 * (1 + z * z));
  }
}

TEST_CASE("a concentration is log-normal, and censored at its limit") {
  constexpr double sd = 0.4;
  for (double mean : {1e-4, 300.0, 1e17}) {
    for (double ratio : {0.01, 0.8, 5.0}) {
      const double y = mean * ratio, z = std::log(ratio) / sd + sd / 2;
      const double density = -z * z / 2 - std::log(sd * y * std::sqrt(2 * std::numbers::pi));
      const auto found = report_of(Law::concentration, y, sd * sd, {});
      const auto below = report_of(Law::concentration, 0, sd * sd, {.limit = y});
      CHECK(std::abs(log_density_of(found, mean) - density) < 2e-3);
      CHECK(std::abs(log_density_of(below, mean) - std::log(normal_cdf(z))) < 2e-3);
    }
  }
}

TEST_CASE("a rate follows the Poisson law of its events, however it is rounded") {
  constexpr double grain = 0.01;
  for (double events : {0.05, 1.0, 8.0, 400.0}) {
    for (int step : {1, 5, 51}) {
      CAPTURE(events);
      CAPTURE(step);
      double total = 0, distance = 0;
      for (int middle = 0; middle < 700; middle += step) {
        double exact = 0;
        for (int k = std::max(middle - step / 2, 0); k <= middle + step / 2; ++k)
          exact += std::exp(k * std::log(events) - events - std::lgamma(k + 1));
        const auto y = report_of(Law::rate, middle * grain, 0, {grain, step * grain});
        const double found = chance_of(y, events * grain);
        total += found, distance += std::abs(found - exact) / 2;
      }
      CHECK(total == doctest::Approx(1).epsilon(2e-3));
      CHECK(distance < 0.04);
    }
  }
}

TEST_CASE("a share follows the binomial law, from none to all") {
  for (int n : {5, 40, 3000}) {
    for (double p : {0.01, 0.2, 0.5, 0.93}) {
      CAPTURE(n);
      CAPTURE(p);
      double distance = 0;
      for (int k = 0; k <= n; ++k) {
        const double ways = std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
        const double exact = std::exp(ways + k * std::log(p) + (n - k) * std::log1p(-p));
        Measurement y = report_of(Law::share, 100.0 * k / n, 0, {1.0 / n});
        y.whole = 100;
        distance += std::abs(chance_of(y, p / (1 - p)) - exact) / 2;
      }
      CHECK(distance < (n < 100 ? 1e-4 : 0.01));
    }
  }
}

TEST_CASE("the update for a bracket matches brute force: for a point, a slab and a tail") {
  const Measurement reports[] = {report_of(Law::concentration, 50, 0.1, {}),
                                 report_of(Law::concentration, 0, 0.1, {.limit = 2}),
                                 report_of(Law::rate, 0.2, 0.005, {0.001, 0.1}),
                                 report_of(Law::rate, 0, 0.005, {0.02, 0.1}),
                                 report_of(Law::share, 0.9, 0.01, {0.02}),
                                 report_of(Law::share, 1, 0.01, {0.05})};
  for (const Measurement& y : reports) {
    for (const detail::Gaussian prior : {detail::Gaussian{-1.5, 0.02}, {0, 1}, {3, 0.3}}) {
      CAPTURE(y.value);
      CAPTURE(prior.mean);
      const Eigen::ArrayXd logs = Eigen::ArrayXd::LinSpaced(40'001, -10, 10);
      Eigen::ArrayXd weights = logs.unaryExpr([&](double at) {
        return log_density_of(y, std::exp(at)) -
               0.5 * (at - prior.mean) * (at - prior.mean) / prior.variance;
      });
      const double top = weights.maxCoeff();
      weights = (weights - top).exp();
      const double total = weights.sum(), mean = (weights * logs).sum() / total;
      const double variance = (weights * (logs - mean).square()).sum() / total;
      const double width = 20.0 / 40'000 / std::sqrt(2 * std::numbers::pi * prior.variance);
      const auto found = detail::LogMean().given(prior, detail::Report(y));
      CHECK(std::abs(found.log_evidence - top - std::log(total * width)) < 0.05);
      CHECK(std::abs(found.mean - mean) < 0.1 * std::sqrt(variance));
      CHECK(found.variance == doctest::Approx(variance).epsilon(0.15).scale(0));
    }
  }
}

TEST_CASE("the wild law of a bracket adds up to 1, and its draws follow it") {
  const Stream stream{.law = Law::rate};
  const Reading reading{.coarseness = {0, 0.5}};
  double below = 0;
  for (double value = 0; value < 2e4; value += 0.5) {
    const auto y = report_of(Law::rate, value, 0, reading.coarseness);
    const detail::BracketLaw law{detail::Bracket(y)};
    const double mass = std::exp(law.wild_log_constant()) * (value > 0 ? 0.5 : 1) *
                        law.wild_chance(detail::simd::splat(3.f))[0];
    if (value < 30) CHECK(detail::draw_wild(stream, reading, 3, below + mass / 2) == value);
    below += mass;
  }
  CHECK(below == doctest::Approx(1).epsilon(1e-4));
}

TEST_CASE("a member that is not finite reaches a bracket's likelihood") {
  for (double value : {0.0, 0.1, 7.0})
    CHECK(std::isnan(log_density_of(report_of(Law::rate, value, 0.01, {0.001, 0.1}), missing)));
}

TEST_CASE("drift has its variance exactly, and no chance correlation") {
  Random random(Key(3));
  Ensemble x(50, 4);
  x.column(0).setOnes();
  x.column(3) = random.normals(x.rows()).cast<double>();
  const Surprises surprises{.ascertainment = 1, .drift = {0.1}, .momentum = {0.25}};
  detail::Drift drift;
  drift.avoid(x.data(3), x.members());
  drift.move({.column = 0, .surprises = &surprises}, {}, 4, x, random);
  const Eigen::ArrayXd steps = x.column(1).head(50);
  CHECK(std::abs(steps.mean()) < 1e-6);
  CHECK(steps.square().sum() / 49 == doctest::Approx(0.04).epsilon(1e-4));
  CHECK(std::abs((steps * x.column(3).head(50)).sum()) < 1e-4);
  CHECK(x.column(2).head(50).isApprox(0.25 * steps, 1e-5));
  CHECK(x.column(0).head(50).isApprox(steps.exp(), 1e-5));
}
