#include <doctest/doctest.h>

#include "esmc2/reports.hpp"
#include "monte_carlo.hpp"

using namespace esmc2;

namespace {

/// One state that never moves, and is the stream's mean or its probability.
struct Level {
  Law law;
  double dispersion, level;

  Index n_parameters() const { return 1; }
  Index n_states() const { return 1; }
  Index n_streams() const { return 1; }
  double lower_bound(Index) const { return 0; }
  bool set_parameters(std::span<const double>) { return true; }
  Stream stream(Index) const { return {0, law, dispersion}; }
  void initialise(Ensemble& x, Random&) const { x.column(0).setConstant(level); }
  void advance(Ensemble&, Period, Random&) const {}
};

Eigen::ArrayXd paired_draws(Level model, double scale, Index members, Key key) {
  Batch batch(model, Bootstrap(), members);
  batch.start(Thetas::Zero(1, 1), Key(1));
  return draw_paired_reports(batch, {{0, 1}, {{missing, scale}}}, key).col(0);
}

void check_moments(const Eigen::ArrayXd& draws, double mean, double variance, double third) {
  CHECK((draws == draws.round() && draws >= 0).all());
  CHECK(errors_from(draws, mean) < tolerance);
  CHECK(errors_from((draws - mean).square(), variance) < tolerance);
  // Taking off the part that is linear in the draw leaves the mean, and 60% less variance.
  CHECK(errors_from((draws - mean).cube() - 3 * variance * (draws - mean), third) < tolerance);
}

/// Of all members and all steps from one level to the next, those whose report fell.
Index falls(Level model, double scale, const Eigen::ArrayXd& levels) {
  constexpr Index members = 2000;
  Eigen::ArrayXXd reports(members, levels.size());
  for (Index k = 0; k < levels.size(); ++k) {
    model.level = levels[k];
    reports.col(k) = paired_draws(model, scale, members, Key(3));
  }
  const Index steps = levels.size() - 1;
  CHECK(reports.col(steps).mean() > reports.col(0).mean());
  return (reports.rightCols(steps) < reports.leftCols(steps)).count();
}

// Enough to show the skew of a Poisson count with a mean of 400 at nine standard errors.
constexpr Index paired_sample = 200'000;

}  // namespace

TEST_CASE("paired counts have the mean, variance and skew of their law") {
  std::uint64_t seed = 0;
  for (double dispersion : {0.0, 0.02, 0.5}) {
    for (double mean : {0.2, 4.0, 29.5, 30.5, 400.0, 1e6, 1e11}) {
      CAPTURE(dispersion);
      CAPTURE(mean);
      const double variance = mean * (1 + dispersion * mean);
      check_moments(paired_draws({Law::count, dispersion, mean / 2}, 2, paired_sample, Key(++seed)),
                    mean, variance, variance * (1 + 2 * dispersion * mean));
    }
  }
}

TEST_CASE("paired binomial reports have the mean, variance and skew of their law") {
  std::uint64_t seed = 100;
  for (double n : {5.0, 100.0, 2000.0, 1e10}) {
    for (double p : {0.03, 0.305, 0.5, 0.695, 0.97}) {
      CAPTURE(n);
      CAPTURE(p);
      const auto draws = paired_draws({Law::binomial, 0, p}, n, paired_sample, Key(++seed));
      const double variance = n * p * (1 - p);
      check_moments(draws, n * p, variance, variance * (1 - 2 * p));
      CHECK(draws.maxCoeff() <= n);
    }
  }
  CHECK((paired_draws({Law::binomial, 0, 0.3}, 0, 100, Key(1)) == 0).all());
}

TEST_CASE("a higher mean never gives a lower paired report") {
  using Eigen::ArrayXd;
  // At a mean of 30, inversion gives way to an approximation.
  const ArrayXd seam = ArrayXd::LinSpaced(41, 29.98, 30.02);
  for (double dispersion : {0.0, 1e-4, 0.5}) {
    CAPTURE(dispersion);
    const Level counts{Law::count, dispersion, 0};
    CHECK(falls(counts, 1, ArrayXd::LinSpaced(101, 0, 50)) == 0);
    CHECK(falls(counts, 1, ArrayXd::LinSpaced(101, -5, 25).exp()) == 0);
    CHECK(falls(counts, 1, seam) == 0);
  }
  for (double n : {5.0, 61.0, 100.0, 2000.0}) {
    CAPTURE(n);
    const Level positives{Law::binomial, 0, 0};
    CHECK(falls(positives, n, ArrayXd::LinSpaced(101, 0, 1)) == 0);
    CHECK(falls(positives, n, ArrayXd::LinSpaced(41, 0.499, 0.501)) == 0);
    if (n < 60) continue;
    CHECK(falls(positives, n, seam / n) == 0);
    CHECK(falls(positives, n, 1 - seam.reverse() / n) == 0);
  }
}
