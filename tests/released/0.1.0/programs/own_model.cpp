// A model of your own, a noisy logistic population that is counted, under both filters.
#include <cstdio>
#include <esmc2/esmc2.hpp>

using esmc2::Index;

struct Logistic {
  double growth = 0;

  Index n_parameters() const { return 1; }
  Index n_states() const { return 1; }
  Index n_streams() const { return 1; }
  double lower_bound(Index) const { return 0; }
  esmc2::Stream stream(Index) const { return {.column = 0, .law = esmc2::Law::count}; }

  bool set_parameters(std::span<const double> theta) {
    growth = theta[0];
    return growth >= 0;
  }

  void initialise(esmc2::Ensemble& x, esmc2::Random& random) const {
    esmc2::draw(esmc2::InitialLaw::normal(50, 5, 0), x.column(0), random);
  }

  void advance(esmc2::Ensemble& x, esmc2::Period period, esmc2::Random& random) const {
    const double dt = period.end - period.start;
    const auto noise = random.normals(x.rows());
    x.column(0) *=
        (growth * (1 - x.column(0) / 1000) * dt + 0.05 * std::sqrt(dt) * noise.cast<double>())
            .exp();
  }
};
static_assert(esmc2::Model<Logistic>);

int main() {
  std::vector<esmc2::Observation> series;
  for (double count : {64, 90, 112, 160, 190, 255, 310, 395, 460, 540, 625, 690}) {
    const auto day = static_cast<double>(series.size());
    series.push_back({{day, day + 1}, {{count}}});
  }
  const esmc2::Thetas theta{{0.2}, {0.25}, {0.3}, {0.35}, {0.4}};
  const auto enkf =
      esmc2::log_likelihood(Logistic(), esmc2::Enkf(), 5000, theta, series, esmc2::Key(1));
  const auto particles =
      esmc2::log_likelihood(Logistic(), esmc2::Bootstrap(), 5000, theta, series, esmc2::Key(1));
  for (Index m = 0; m < theta.rows(); ++m)
    std::printf("growth %.2f: EnKF %.2f, bootstrap %.2f\n", theta(m, 0), enkf[m], particles[m]);

  // The counts grew at 0.3, and are large enough for the two filters to agree there.
  const bool right = enkf[2] == enkf.maxCoeff() && std::abs(enkf[2] - particles[2]) < 0.5;
  return right ? EXIT_SUCCESS : EXIT_FAILURE;
}
