#include <doctest/doctest.h>

#include "esmc2/detail/columns.hpp"
#include "esmc2/resampling.hpp"
#include "monte_carlo.hpp"

using namespace esmc2;

TEST_CASE("offspring counts have the mean and variance of stratified sampling") {
  constexpr int repeats = 20'000, n = 21;
  Eigen::ArrayXd weights = Eigen::ArrayXd::LinSpaced(n, 0.2, 9).sin().square();
  weights[0] = weights[7] = weights[n - 1] = 0;
  for (int draws : {n, 5, 64}) {
    Eigen::ArrayXXd offspring = Eigen::ArrayXXd::Zero(repeats, n);
    for (int r = 0; r < repeats; ++r) {
      for (int a : stratified_resample(weights, Key(draws).with(r), draws)) ++offspring(r, a);
    }
    double from = 0;
    for (int i = 0; i < n; ++i) {
      // A sum of independent Bernoulli draws, one for each stratum that the particle overlaps.
      const double mean = draws * weights[i] / weights.sum(), to = from + mean;
      double variance = 0;
      for (double k = 0; k < draws; ++k) {
        const double overlap = std::max(0.0, std::min(to, k + 1) - std::max(from, k));
        variance += overlap * (1 - overlap);
      }
      from = to;
      if (weights[i] == 0) {
        CHECK(offspring.col(i).maxCoeff() == 0);
        continue;
      }
      CHECK((offspring.col(i) - mean).abs().maxCoeff() < 2);
      CHECK(errors_from(offspring.col(i), mean) < tolerance);
      CHECK(errors_from((offspring.col(i) - mean).square(), variance) < tolerance);
    }
  }
}

TEST_CASE("equal weights keep every particle, and a lone weight takes all") {
  for (int n : {1, 15, 16, 17, 200, 4099}) {
    const Eigen::ArrayXi kept = stratified_resample(Eigen::ArrayXd::Constant(n, 0.3), Key(n));
    for (int i = 0; i < n; ++i) REQUIRE(kept[i] == i);
    for (int lone : {0, n / 2, n - 1}) {
      Eigen::ArrayXd weights = Eigen::ArrayXd::Zero(n);
      weights[lone] = 1e-300;
      CHECK((stratified_resample(weights, Key(n)) == lone).all());
    }
  }
}

TEST_CASE("rows are copied from their ancestors, near or far apart") {
  for (int n : {2, 16, 50, 333}) {
    for (double sharpness : {0.0, 1.0, 8.0}) {
      Random random{Key(n)};
      Ensemble from(n, 8), to(n, 8);
      for (Index j = 0; j < 8; ++j) from.column(j) = random.normals(from.rows()).cast<double>();
      Eigen::ArrayXf weights = Eigen::ArrayXf::Zero(from.rows());
      weights.head(n) = (sharpness * from.column(0).head(n)).exp().cast<float>();
      StratifiedResampler resampler;
      const Eigen::ArrayXi ancestors = resampler.ancestors(weights / weights.maxCoeff(), n, random);
      detail::copy_rows(from, ancestors.data(), to, from.columns());
      REQUIRE(ancestors.maxCoeff() < n);
      for (Index i = 0; i < to.rows(); ++i)
        REQUIRE((to.values().row(i) == from.values().row(ancestors[i])).all());
    }
  }
}

TEST_CASE("resampling refuses weights that are no distribution") {
  for (double bad : {0.0, -1.0, missing, infinity}) {
    CHECK_THROWS_AS(stratified_resample(Eigen::ArrayXd::Constant(3, bad), Key(1)),
                    std::invalid_argument);
  }
}
