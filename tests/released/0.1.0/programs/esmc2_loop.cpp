// A complete eSMC² (the paper's Algorithm 3), which learns the reporting fraction of an outbreak.
#include <cstdio>
#include <esmc2/esmc2.hpp>

using namespace esmc2;
using Eigen::ArrayXd;

constexpr Index n_theta = 500, n_x = 100, moves = 3;
constexpr double true_rho = 0.6;
enum Purpose { simulation, reports, prior, start, advance, resample, propose, rerun };

Thetas with_rho(const ArrayXd& rho) {
  Thetas theta = Thetas{{0.5, 0.2, 0.02, 0, 0}}.replicate(rho.size(), 1);
  theta.col(Seir::Parameter::rho) = rho;
  return theta;
}

std::vector<Observation> simulate(const Seir& model, Key seed) {
  Batch truth(model, Bootstrap(), 2);
  truth.start(with_rho(ArrayXd::Constant(1, true_rho)), seed.with(simulation));
  std::vector<Observation> series;
  for (int t = 0; t < 50; ++t) {
    Observation y{{t + 0.0, t + 1.0}, {Reading{}}};
    truth.advance(y, seed.with(simulation).with(t + 1));
    y.readings[0].value = draw_reports(truth, y, seed.with(reports).with(t))(0, 0);
    series.push_back(y);
  }
  return series;
}

/// One PMMH move of every particle, with an independent Gaussian proposal and a uniform prior.
void move(Batch<Seir>& filters, ArrayXd& log_likelihood, double mean, double sd,
          std::span<const Observation> past, Key key) {
  Random random(key.with(propose));
  const ArrayXd z = random.normals(n_theta).cast<double>(), proposed = mean + sd * z;
  const ArrayXd current_z = (filters.theta().col(Seir::Parameter::rho).array() - mean) / sd;
  const ArrayXd fresh =
      filters.propose(with_rho(proposed), proposed > 0 && proposed < 1, past, key.with(rerun))
          .total;
  const ArrayXd log_ratio = fresh - log_likelihood + 0.5 * (z.square() - current_z.square());
  const Mask accepted = random.uniforms(n_theta).cast<double>().log() < log_ratio;
  filters.accept(accepted);
  log_likelihood = accepted.select(fresh, log_likelihood);
}

int main() {
  const Key seed(1);
  const Seir model({.population = 20'000, .beta0 = 0.6, .e0 = 50, .i0 = 50});
  const auto series = simulate(model, seed);

  Batch filters(model, Enkf(), n_x);
  filters.start(with_rho(1 - Random(seed.with(prior)).uniforms(n_theta).cast<double>()),
                seed.with(start));
  ArrayXd weights = ArrayXd::Constant(n_theta, 1.0 / n_theta),
          log_likelihood = ArrayXd::Zero(n_theta);
  double log_evidence = 0, mean = 0, sd = 0;
  for (std::size_t t = 0; t < series.size(); ++t) {
    const ArrayXd increments = filters.advance(series[t], seed.with(advance).with(t));
    log_likelihood += increments;
    weights *= increments.unaryExpr([](double increment) { return std::exp(increment); });
    log_evidence += std::log(weights.sum());
    weights /= weights.sum();

    const ArrayXd rho = filters.theta().col(Seir::Parameter::rho);
    mean = (weights * rho).sum();
    sd = std::sqrt((weights * (rho - mean).square()).sum());
    if (1 / weights.square().sum() >= n_theta / 2.0) continue;

    const Eigen::ArrayXi ancestors = stratified_resample(weights, seed.with(resample).with(t));
    filters.resample(ancestors);
    log_likelihood = log_likelihood(ancestors).eval();
    weights.setConstant(1.0 / n_theta);
    for (Index r = 0; r < moves; ++r)
      move(filters, log_likelihood, mean, sd, std::span(series).first(t + 1),
           seed.with(propose).with(t).with(r));
  }
  std::printf("rho = %.3f ± %.3f (truth %.1f), log evidence %.1f\n", mean, sd, true_rho,
              log_evidence);
  return sd < 0.05 && std::abs(mean - true_rho) < 4 * sd ? EXIT_SUCCESS : EXIT_FAILURE;
}
