#include <doctest/doctest.h>

#include <set>

#include "esmc2/models/seir.hpp"
#include "monte_carlo.hpp"

using namespace esmc2;

namespace {

/// Column 0 is near 1e9, column 1 is its deviations plus noise, and column 2 is wide.
Ensemble near_a_billion(Index members) {
  Random random(Key(1));
  Ensemble x(members, 3);
  x.column(0) = 1e9 + 3 * random.normals(x.rows()).cast<double>();
  x.column(1) = x.column(0) - 1e9 + 50 + random.normals(x.rows()).cast<double>();
  x.column(2) = random.normals(x.rows()).cast<double>().exp();
  return x;
}

SingleEnsemble narrowed(const Ensemble& x) {
  SingleEnsemble single;
  detail::to_single(x, single, std::vector<char>{true, false, true});
  return single;
}

std::vector<Observation> growing_counts(int days) {
  std::vector<Observation> series;
  for (double t = 0; t < days; ++t)
    series.push_back({{t, t + 1}, {{std::round(9 * std::exp(t / 9))}}});
  return series;
}

const Seir small_outbreak({1e9, InitialLaw::uniform(0.3, 0.5), 20, 20});
const Thetas usual_theta{{0.5, 0.25, 0.05, 0.02, 1}};

}  // namespace

TEST_CASE("single precision keeps the differences between members of a billion") {
  for (Index members : {2, 16, 37, 200}) {
    const Ensemble x = near_a_billion(members);
    const SingleEnsemble single = narrowed(x);
    CHECK((single.origin(0) > 0 && single.origin(2) == 0));
    Ensemble back = x;
    detail::to_double(single, back, 3);
    CHECK((back.values() - x.values()).abs().maxCoeff() < 1e-4);

    const Eigen::ArrayXXd real = x.values().topRows(members);
    const Eigen::ArrayXXd centred = real.rowwise() - real.colwise().mean();
    std::array<double, 3> found;
    CHECK(detail::covariances(single, 1, 2, found) == doctest::Approx(2 * real.col(1).mean()));
    for (Index j = 0; j < 3; ++j) {
      const double expected = 2 * (centred.col(j) * centred.col(1)).sum() / (members - 1.0);
      CHECK(std::abs(found[j] - expected) < 1e-3);
    }
  }
}

TEST_CASE("resampling copies single-precision rows and their origins") {
  const SingleEnsemble from = narrowed(near_a_billion(200));
  for (double skew : {0.0, 1.0, 4.0}) {
    const Eigen::ArrayXd weights = from.column(2).head(200).cast<double>().pow(skew);
    Eigen::ArrayXi ancestors = Eigen::ArrayXi::Constant(from.rows(), 199);
    ancestors.head(200) = stratified_resample(weights, Key(2));
    SingleEnsemble to(200, 3);
    detail::copy_rows(from, ancestors.data(), to, 3);
    CHECK((to.values() == from.values()(ancestors, Eigen::seqN(0, 3))).all());
    CHECK(to.origin(0) == from.origin(0));
  }
}

TEST_CASE("no filter reads a shared column twice, and no two read one at the same draw") {
  constexpr Index rows = 32, wanted = 24;
  detail::SharedNoise noise;
  std::vector<std::set<float>> at_draw(wanted + 10);
  std::set<float> all;
  for (Index m = 0; m < detail::SharedNoise::group; ++m) {
    Random random(Key(1).with(m));
    random.borrow(noise.loan(Key(1), m, rows, wanted));
    std::set<float> own;
    for (std::size_t draw = 0; draw < at_draw.size(); ++draw) {
      const float first = random.normals(rows)[0];
      CHECK((own.insert(first).second && at_draw[draw].insert(first).second));
      if (draw < wanted) all.insert(first);
    }
  }
  CHECK(all.size() == 28);  // all but one of the next prime number of columns
}

TEST_CASE("balanced noise has exact moments, also beside a column without spread") {
  const Index members = 37;
  Ensemble x = near_a_billion(members);
  for (const Index other : {2, 1, 0}) {
    if (other == 0) x.column(0) = 5;
    detail::NoiseBalance balance;
    balance.avoid(x.data(1), x.data(other), members);
    Random random(Key(3));
    random.balance(&balance);
    const Eigen::ArrayXd z = random.normals(x.rows()).head(members).cast<double>();
    CHECK(std::abs(z.mean()) < 1e-6);
    CHECK(z.square().sum() == doctest::Approx(members - 1));
    for (Index j : {Index{1}, other})
      CHECK(std::abs((z * x.column(j).head(members)).mean()) < 1e-4);
  }
}

TEST_CASE(
    "both precisions give one likelihood, and a model without single precision is refused it") {
  struct OwnStep : Seir {
    using Seir::Seir;
    void advance(Ensemble& x, Period period, Random& random) { Seir::advance(x, period, random); }
  };
  static_assert(SinglePrecisionModel<Seir> && !SinglePrecisionModel<OwnStep>);
  const auto series = growing_counts(30);
  const Thetas theta = usual_theta.replicate(400, 1);
  for (const Method& method : {Method(Enkf()), Method(Bootstrap()), Method(LogEnkf())}) {
    const auto run = [&](Precision precision) {
      return log_likelihood(small_outbreak, method, 100, theta, series, Key(1),
                            {.precision = precision});
    };
    CHECK((run(Precision::automatic) == run(Precision::single)).all());
    CHECK(errors_from(run(Precision::single) - run(Precision::full), 0) < tolerance);
  }
  CHECK_THROWS_AS(Batch(OwnStep({1e3, 0.3, 1, 1}), Enkf(), 10, {.precision = Precision::single}),
                  std::invalid_argument);
}

TEST_CASE("a smoother on logs agrees with particles, and leaves the present as it was") {
  const auto series = growing_counts(20);
  const auto run = [&](const Method& method, Index members, Index lag) {
    Batch batch(small_outbreak, method, members);
    batch.set_lag(lag);
    batch.start(usual_theta, Key(1));
    batch.follow(series, Key(2), [](const Glimpse&, const auto&) {});
    return batch;
  };
  const auto logs = run(LogEnkf(), 4000, 8), particles = run(Bootstrap(), 100'000, 8);
  CHECK((logs.smoothed(0, 0).values() == run(LogEnkf(), 4000, 0).smoothed(0, 0).values()).all());
  const Ensemble ours = logs.smoothed(0, 8), right = particles.smoothed(0, 8);
  for (Index j : {Seir::State::S, Seir::State::I, Seir::State::log_beta}) {
    const auto a = detail::moments_of(ours.data(j), ours.members());
    const auto b = detail::moments_of(right.data(j), right.members());
    CHECK(std::abs(a.mean - b.mean) < 0.15 * std::sqrt(b.variance));
    CHECK(a.variance == doctest::Approx(b.variance).epsilon(0.2).scale(0));
  }
}
