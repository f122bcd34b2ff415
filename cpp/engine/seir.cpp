#include "esmc2/models/seir.hpp"

#include "adapter.hpp"

namespace esmc2::engine {

namespace {

/// The growth rate comes last, and from here, so that the public model's columns stay in place.
class SeirWithGrowth : public Seir {
 public:
  explicit SeirWithGrowth(const SeirSetup& setup) : Seir(setup), step_(std::min(setup.dt, 1.0)) {}

  Index n_carried() const { return State::reported; }
  Index n_outputs() const { return Output::count + 1; }

  bool set_parameters(std::span<const double> theta) {
    alpha_ = theta[Parameter::alpha], gamma_ = theta[Parameter::gamma];
    return Seir::set_parameters(theta);
  }

  /// From the leading eigenvalue of one Euler step of E and I.
  void report(const Ensemble& x, double time, Ensemble& outputs) const {
    Seir::report(x, time, outputs);
    const double a = std::min(alpha_ * step_, 1.0), g = std::min(gamma_ * step_, 1.0);
    const auto root =
        ((a - g) * (a - g) + 4 * a * gamma_ * step_ * outputs.column(Output::r_eff)).sqrt();
    outputs.column(Output::count) = (1 + 0.5 * (root - a - g)).max(1e-300).log() / step_;
  }

 private:
  double step_, alpha_ = 0, gamma_ = 0;
};

}  // namespace

std::unique_ptr<CompiledModel> make_seir(double population, InitialLaw beta0, InitialLaw e0,
                                         InitialLaw i0, double dt) {
  return std::make_unique<Compiled<SeirWithGrowth>>(
      SeirWithGrowth({population, std::move(beta0), std::move(e0), std::move(i0), dt}));
}

Index seir_log_beta_state() { return Seir::State::log_beta; }

void draw_noise(Index members, Index days) {
  Random random;
  for (Index draw = 0; draw < 2 * days; ++draw) {
    [[maybe_unused]] const volatile float kept = random.normals(members)[0];
  }
}

void stratified_resample(Values weights, Key key, std::span<int> ancestors) {
  const Eigen::ArrayXi drawn =
      esmc2::stratified_resample(as_array(weights), key, std::ssize(ancestors));
  std::copy_n(drawn.data(), drawn.size(), ancestors.data());
}

}  // namespace esmc2::engine
