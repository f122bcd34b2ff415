#include <doctest/doctest.h>

#include "esmc2/esmc2.hpp"
#include "esmc2/reports.hpp"
#include "monte_carlo.hpp"

using namespace esmc2;

namespace {

double negative_binomial(double y, double mean, double phi) {
  if (phi == 0) return std::exp(y * std::log(mean) - mean - std::lgamma(y + 1));
  const double k = 1 / phi;
  return std::exp(std::lgamma(y + k) - std::lgamma(k) - std::lgamma(y + 1) +
                  k * std::log(k / (k + mean)) + y * std::log(mean / (k + mean)));
}

/// By the midpoint rule.
template <class Law>
detail::Belief brute_force(detail::Gaussian prior, Law law) {
  constexpr double dz = 1e-4;
  double total = 0, first = 0, second = 0;
  for (double z = -25; z < 25; z += dz) {
    const double away = z - prior.mean;
    const double mass = law(std::exp(z)) * std::exp(-away * away / (2 * prior.variance));
    total += mass, first += mass * z, second += mass * z * z;
  }
  const double mean = first / total;
  return {{mean, second / total - mean * mean},
          std::log(total * dz / std::sqrt(2 * std::numbers::pi * prior.variance))};
}

Eigen::ArrayXd normals(Random& random, Index n) { return random.normals(n).cast<double>(); }

constexpr detail::Gaussian usual_mean{4, 0.09};

/// Column 0 is the count's mean, and the surprises' memory starts at 2, as `remember` sets it.
void check_likelihood(const Measurement& y, double exact, const auto& remember) {
  std::vector<double> bounds(2 + Surprises::memory_columns, -infinity);
  bounds[0] = bounds[1] = 0;
  for (Method method : {Method(LogEnkf()), Method(Bootstrap())}) {
    CAPTURE(y.value);
    CAPTURE(method.index());
    Eigen::ArrayXd ratios(40);
    for (int r = 0; r < 40; ++r) {
      Random random{Key(r)};
      Ensemble x(4000, std::ssize(bounds));
      const Eigen::ArrayXd scores = normals(random, x.rows());
      x.column(0) = (usual_mean.mean + std::sqrt(usual_mean.variance) * scores).exp();
      remember(x);
      const auto step = [&](auto& m) { return m.assimilate(x, {&y, 1}, bounds, random); };
      ratios[r] = std::exp(std::visit(step, method) - exact);
    }
    // A zero's chance is nearly the same for every member, so only rounding is left.
    CHECK((std::abs(ratios.mean() - 1) < 1e-4 || errors_from(ratios, 1) < tolerance));
  }
}

}  // namespace

TEST_CASE("the one-dimensional update matches brute force, near the prediction and far from it") {
  for (const detail::Gaussian prior : {detail::Gaussian{0, 1}, {5, 0.2}, {-3, 2}, {9, 0.5}}) {
    for (double y : {0.0, 1.0, 40.0, 30'000.0}) {
      for (double phi : {0.0, 0.02, 1.0}) {
        CAPTURE(prior.mean);
        CAPTURE(y);
        CAPTURE(phi);
        const Measurement count{.dispersion = phi, .value = y};
        const auto found = detail::LogMean().given(prior, detail::Report(count));
        const auto exact =
            brute_force(prior, [&](double m) { return negative_binomial(y, m, phi); });
        CHECK(std::abs(found.log_evidence - exact.log_evidence) < 2e-3);
        CHECK(std::abs(found.mean - exact.mean) < 0.01 * std::sqrt(exact.variance));
        CHECK(found.variance == doctest::Approx(exact.variance).epsilon(0.02).scale(0));
      }
    }
  }
}

TEST_CASE("the wild law adds up to 1, and its draws follow it") {
  for (double mean : {0.0, 3.0, 200.0}) {
    double below = 0;
    for (double y = 0; y < 1e6; ++y) {
      const double mass = detail::wild_probability(y, mean);
      if (y < 500) CHECK(detail::draw_wild({}, {}, mean, below + mass / 2) == y);
      below += mass;
    }
    CHECK(below == doctest::Approx(1).epsilon(1e-6));
  }
}

TEST_CASE("states that are log-linear in the expected count stay so, and a group keeps its sum") {
  constexpr double everyone = 1e9;
  Random random(Key(1));
  Ensemble x(203, 5);
  const Eigen::ArrayXd z = 5 + 0.7 * normals(random, x.rows());
  x.column(0) = z.exp(), x.column(1) = (2 * z).exp(), x.column(2) = everyone - x.column(1);
  x.column(3) = 1 - 3 * z;
  const std::vector<double> bounds{0, 0, 0, -infinity, 0};
  const std::vector<detail::Group> groups{{1, 2}};
  const Measurement y{0, Law::count, 0.01, 9};
  LogEnkf().assimilate(x, {&y, 1}, bounds, random, groups);
  const auto after = x.values().topRows(203);
  CHECK(after.col(0).mean() < 25);
  CHECK((after.col(1) / after.col(0).square() - 1).abs().maxCoeff() < 1e-3);
  CHECK((after.col(3) - 1 + 3 * after.col(0).log()).abs().maxCoeff() < 1e-3);
  CHECK((after.col(1) + after.col(2) - everyone).abs().maxCoeff() < 1e-5);
  CHECK((after.col(4) == 0).all());
}

TEST_CASE("with surprises, the log EnKF and the particles give the brute-force likelihood") {
  const std::vector<Index> tallies{0};
  const Surprises surprises{.wild = {0.05},
                            .pause = {0.1},
                            .pause_again = {0.6},
                            .made_up = {0.8},
                            .tallies = tallies,
                            .source = 1,
                            .memory = 2};
  for (double backlog : {0.0, 2.0}) {
    for (double value : {0.0, 50.0, 170.0, 5000.0}) {
      CAPTURE(backlog);
      const double pause = backlog > 0 ? 0.6 : 0.1;
      const auto law = [&](double own) {
        const double due = own * (1 + backlog);
        const double sound =
            0.8 * negative_binomial(value, due, 0.02) + 0.2 * negative_binomial(value, own, 0.02);
        return pause * (value == 0) +
               (1 - pause) * (0.95 * sound + 0.05 * detail::wild_probability(value, due));
      };
      check_likelihood({.dispersion = 0.02, .value = value, .surprises = &surprises},
                       brute_force(usual_mean, law).log_evidence, [&](Ensemble& x) {
                         x.column(surprises.backlog()) = backlog * x.column(0);
                         x.column(surprises.days_paused()).setConstant(backlog);
                       });
    }
  }
}

TEST_CASE("so they do where a report may make up for three days at half the level") {
  const std::vector<Index> tallies{0};
  const Surprises surprises{
      .wild = {0.05}, .catch_up = {0.6}, .tallies = tallies, .source = 1, .memory = 2};
  for (double value : {50.0, 110.0, 270.0, 5000.0}) {
    const auto law = [&](double own) {
      const double sound =
          0.8 * negative_binomial(value, own, 0.02) +
          0.1 * negative_binomial(value, 2 * own, 0.02) +
          0.1 * negative_binomial(value, 5 * own, 0.02 + detail::catch_up_dispersion);
      return 0.95 * sound + 0.05 * detail::wild_probability(value, own);
    };
    check_likelihood({.dispersion = 0.02, .value = value, .surprises = &surprises},
                     brute_force(usual_mean, law).log_evidence, [&](Ensemble& x) {
                       for (Index i = 0; i < x.members(); ++i)
                         detail::Shortfall{3 * x.data(0)[i], 3, std::log(0.5)}.store(surprises, x,
                                                                                     i);
                     });
  }
}
